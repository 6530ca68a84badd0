(** * What piste's theorems say

    This file and the project's Claim.v are all that a reader must trust, besides Coq. *)

From Coq Require Export List NArith QArith Rdefinitions.
Export ListNotations.
Open Scope R_scope.

(** A rational may stand wherever a real number is expected. *)
Coercion Q2R : Q >-> R.

Fixpoint sum {X} (f : X -> R) (items : list X) : R :=
  match items with [] => 0 | item :: rest => f item + sum f rest end.

(** ** Problems

    States and inputs are numbered from 0. Each day brings an input x, and then a move from the
    state s to a state t. The rules give its cost or profit, or [None] if it is forbidden. *)
Definition rules := N -> N -> N -> option Q.

(** A problem has a matrix for each input, with a row for each s and a column for each t. *)
Record problem := { start : N; matrices : list (list (list (option Q))) }.

Definition moves (P : problem) : rules := fun s x t =>
  nth (N.to_nat t) (nth (N.to_nat s) (nth (N.to_nat x) (matrices P) []) []) None.

(** The problem with these states and inputs, which starts in the state numbered [first]. *)
Definition from_rule {S X} (states : list S) (inputs : list X) first (rule : S -> X -> S -> _) :=
  {| start := first;
     matrices := map (fun x => map (fun s => map (rule s x) states) states) inputs |}.

(** [schedule move s xs total]: some moves from s serve the inputs xs, and add up to [total]. *)
Inductive schedule (move : rules) : N -> list N -> R -> Prop :=
| no_days s : schedule move s [] 0
| first_day s x t amount xs total :
    move s x t = Some amount -> schedule move t xs total ->
    schedule move s (x :: xs) (amount + total).

(** ** Online algorithms

    An algorithm has a memory of any type. From that and today's input alone, it draws its next
    state and its next memory. *)
Record outcome (Memory : Type) := { chance : R; state : N; memory : Memory }.
Arguments chance {Memory}.
Arguments state {Memory}.
Arguments memory {Memory}.

Record algorithm := { Memory : Type; blank : Memory; step : Memory -> N -> list (outcome Memory) }.

Inductive coins := Randomised | Deterministic.

(** On the inputs xs, from the memory m and the state s, each draw is a distribution on moves
    that are allowed. A deterministic algorithm has only one outcome to draw. *)
Fixpoint serves (kind : coins) (move : rules) A (m : Memory A) (s : N) (xs : list N) : Prop :=
  match xs with
  | [] => True
  | x :: later =>
      sum chance (step A m x) = 1 /\
      (kind = Deterministic -> length (step A m x) = 1%nat) /\
      forall o, In o (step A m x) ->
        0 <= chance o /\ move s x (state o) <> None /\ serves kind move A (memory o) (state o) later
  end.

Definition or_zero (amount : option Q) : Q := match amount with Some q => q | None => 0 end.

(** The algorithm's expected total on the inputs xs, which are fixed in advance. *)
Fixpoint expected (move : rules) A (m : Memory A) (s : N) (xs : list N) : R :=
  match xs with
  | [] => 0
  | x :: later =>
      sum (fun o => chance o * (or_zero (move s x (state o))
                                + expected move A (memory o) (state o) later)) (step A m x)
  end.

(** ** Competitive ratios and regret *)

(** The lengths that an input may have. *)
Inductive horizon := AnyLength | Exactly (days : nat) | AtMost (days : nat).

Definition has_length (h : horizon) (days : nat) : Prop :=
  match h with AnyLength => True | Exactly T => days = T | AtMost T => (1 <= days <= T)%nat end.

(** A strict ratio allows no additive constant. *)
Inductive constant := Strict | Additive.
Inductive objective :=
  CostRatio (_ : constant) | ProfitRatio (_ : constant) | CostRegret | ProfitRegret.

(** The algorithm solves [online], and hindsight solves [offline], which is often the same. *)
Record contest :=
  { online : problem; offline : problem; lengths : horizon; play : coins; goal : objective }.

(** Some algorithm serves every input that hindsight can serve. Its expected total is [good]
    beside the total of each of hindsight's schedules, and so beside the best. *)
Definition guarantees (C : contest) (good : R -> R -> Prop) : Prop :=
  exists A, forall xs total,
    has_length (lengths C) (length xs) ->
    schedule (moves (offline C)) (start (offline C)) xs total ->
    serves (play C) (moves (online C)) A (blank A) (start (online C)) xs /\
    good (expected (moves (online C)) A (blank A) (start (online C)) xs) total.

(** Some algorithm has the ratio, or the regret, r. *)
Definition achievable (C : contest) (r : R) : Prop :=
  match goal C with
  | CostRatio k => 0 <= r /\ exists c, (k = Strict -> c = 0) /\
                   guarantees C (fun own best => own <= r * best + c)
  | ProfitRatio k => 0 < r /\ exists c, (k = Strict -> c = 0) /\
                     guarantees C (fun own best => best <= r * own + c)
  | CostRegret => guarantees C (fun own best => own - best <= r)
  | ProfitRegret => guarantees C (fun own best => best - own <= r)
  end.

(** The form of each theorem: [upper] can be had, and no real number below [lower] can. *)
Definition least_between (can_be_had : R -> Prop) (lower upper : Q) : Prop :=
  can_be_had upper /\ forall r, can_be_had r -> lower <= r.

(** ** Ski rental, and prior-independent ratios

    State 0 is without skis and state 1 is with them. Input 0 is a bad day and 1 a good one. *)
Definition ski_rental (price : Q) : problem :=
  from_rule [false; true] [false; true] 0 (fun owns good will_own : bool =>
    if owns then (if will_own then Some 0 else None)
    else if will_own then Some price
    else if good then Some 1 else Some 0)%Q.

(** The mean of f on T independent days, each of which is good with the chance p. *)
Fixpoint mean (p : R) (T : nat) (f : list N -> R) : R :=
  match T with
  | O => f []
  | S n => (1 - p) * mean p n (fun xs => f (0%N :: xs)) + p * mean p n (fun xs => f (1%N :: xs))
  end.

(** The algorithm serves every input of T bad or good days. *)
Definition solves (P : problem) (T : nat) (A : algorithm) : Prop :=
  forall xs, length xs = T -> incl xs [0; 1]%N ->
    serves Randomised (moves P) A (blank A) (start P) xs.

Definition mean_cost (P : problem) (T : nat) (A : algorithm) (p : R) : R :=
  mean p T (expected (moves P) A (blank A) (start P)).

(** At each chance p from delta to 1, one algorithm is within the factor r of every rival. The
    rival is chosen after p, and so knows it. *)
Definition prior_independent (P : problem) (T : nat) (delta : Q) (r : R) : Prop :=
  0 <= r /\ exists A, solves P T A /\
    forall p : R, 0 < p -> delta <= p <= 1 ->
    forall rival, solves P T rival -> mean_cost P T A p <= r * mean_cost P T rival p.
