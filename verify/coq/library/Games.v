(** * Games: contests in costs, in a form that is quick to compute with

    Every objective becomes one claim about a game:
    cost <= rate * (hindsight's cost) + daily * (days) + fixed. *)

From Piste Require Export Tables.

(** A problem, with a matrix for each input. *)
Record machine := { origin : N; by_input : table matrix }.

Definition matrix_for (M : machine) : N -> matrix := get_or empty (by_input M).
Definition options (M : machine) (s x : N) : table Q := row (matrix_for M x) s.
Definition cost (M : machine) : rules := fun s x t => get (options M s x) t.

Definition every_move (M : machine) (test : N -> N -> N -> Q -> bool) : bool :=
  every (by_input M) (fun x m => every_entry m (test x)).

(** An input on which there is a move has a matrix. *)
Lemma input_is_listed {M s x t c} :
  cost M s x t = Some c -> get (by_input M) x = Some (matrix_for M x).
Proof.
  unfold cost, options, matrix_for, get_or.
  destruct (get (by_input M) x); [reflexivity|].
  unfold row, get_or.
  cbn.
  rewrite search_no_keys.
  cbn.
  now rewrite search_no_keys.
Qed.

(** What [every_move] shows. *)
Lemma every_move_spec {M test s x t c} :
  every_move M test = true -> cost M s x t = Some c -> test x s t c = true.
Proof.
  intros Hall Hmove.
  exact (every_entry_spec (every_spec Hall (input_is_listed Hmove)) Hmove).
Qed.

Record game := { player : machine; hindsight : machine; duration : horizon; kind : coins }.

(** The algorithm A keeps the general claim. *)
Definition keeps (G : game) (A : algorithm) (rate daily fixed : R) : Prop :=
  forall xs best,
    has_length (duration G) (length xs) ->
    schedule (cost (hindsight G)) (origin (hindsight G)) xs best ->
    serves (kind G) (cost (player G)) A (blank A) (origin (player G)) xs /\
    expected (cost (player G)) A (blank A) (origin (player G)) xs
      <= rate * best + daily * INR (length xs) + fixed.

(** The three coefficients, as a certificate gives them. *)
Record terms := { rate : Q; daily : Q; fixed : Q }.

Definition may_end (h : horizon) (day : nat) : bool :=
  match h with
  | AnyLength => true
  | Exactly T => day =? T
  | AtMost T => (1 <=? day) && (day <=? T)
  end%nat.

(** [may_end] decides whether an input may have this many days. *)
Lemma may_end_spec h day : may_end h day = true <-> has_length h day.
Proof.
  unfold may_end, has_length.
  destruct h; now rewrite ?andb_true_iff, ?Nat.eqb_eq, ?Nat.leb_le.
Qed.

(** An expected total is a mean over the first draw. *)
Lemma expected_first move A m s x xs :
  expected move A m s (x :: xs) =
  average chance (fun o => or_zero (move s x (state o)) + expected move A (memory o) (state o) xs)
    (step A m x).
Proof. reflexivity. Qed.

(** Where no cost is negative, no expected cost is. *)
Lemma expected_nonneg k (move : rules) A :
  (forall s x t, 0 <= or_zero (move s x t)) ->
  forall xs m s, serves k move A m s xs -> 0 <= expected move A m s xs.
Proof.
  intros Hcosts.
  induction xs as [|x xs IH]; intros m s; [cbn; lra|].
  intros (Hone & _ & Houtcomes).
  rewrite expected_first.
  apply average_at_least; [exact Hone|]; intros o Ho.
  destruct (Houtcomes o Ho) as (Hchance & _ & Hlater%IH).
  specialize (Hcosts s x (state o)).
  lra.
Qed.
