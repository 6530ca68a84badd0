(** * Adversaries, and what hindsight needs to follow them

    An adversary is a graph of positions. A ply gives an input, or stops and restarts the game.
    A position's [reach] lists states that hindsight can be in, and what they cost beyond
    the rises. *)

From Piste Require Export Infima Horizons.

Set Implicit Arguments.
Unset Strict Implicit.

Inductive action := Stop | Ask (x : N).

(** The adversary's move is called a ply, to tell it from the algorithm's. *)
Record ply := {
  act : action;
  next : N;             (** the next position *)
  renames : option N;   (** the number of its symmetry *)
  climb : Q;            (** the rise of hindsight's cost; see Ranks.v *)
  weight : Q            (** how often it is made in the long run; see Gains.v *)
}.

Record position := {
  date : nat;           (** the first day on which it is reached *)
  reach : table Q;      (** the work function *)
  slope : table Q;      (** a potential for each state that the algorithm can be in *)
  parent : N;           (** an earlier position that leads here; see Gains.v *)
  rank : Q;             (** see Ranks.v *)
  plies : list ply
}.

Definition no_position : position := Build_position 0 empty empty 0 0 [].

(** What a claim allows the algorithm to pay for a ply with this rise. *)
Definition allowance (claim : terms) (u : ply) (rise : Q) : Q :=
  match act u with Stop => fixed claim | Ask _ => rate claim * rise + daily claim end.

Definition asks (u : ply) : bool := match act u with Ask _ => true | Stop => false end.
Definition last_day (h : horizon) : nat :=
  match h with AnyLength => 0 | Exactly T | AtMost T => T end.

Section Adversary.
  Variables (G : game) (known : table permutations) (positions : table position) (may_stop : bool).

  Definition at_ : N -> position := get_or no_position positions.
  Definition renaming_by (u : ply) : symmetry := symmetry_at known (renames u).

  (** Hindsight's moves on x to the state t, which has its name from after the ply. *)
  Definition move_to (x : N) (u : ply) (t : N) : N -> option Q :=
    let costs := matrix_for (hindsight G) x in
    let t := back (on_hindsight (renaming_by u)) t in
    fun s => entry costs s t.

  (** Each state that the next position lists can be reached. *)
  Definition check_reach (p : position) (x : N) (u : ply) : bool :=
    every (reach (at_ (next u))) (fun t _ =>
      let move := move_to x u t in
      some (reach p) (fun s _ => present (move s) (fun _ => true))).

  (** The rise that hindsight needs, to be in the state t at the cost that is listed for it. *)
  Definition need (p : position) (u : ply) (t : N) : Q :=
    match act u with
    | Stop => 0
    | Ask x =>
        let move := move_to x u t in
        least (fun e => snd e + or_zero (move (fst e)))
          (filter (fun e => present (move (fst e)) (fun _ => true)) (entries (reach p)))
        - or_zero (get (reach (at_ (next u))) t)
    end%Q.

  Definition check_ply (p : position) (u : ply) : bool :=
    has positions (next u) &&
    match act u with
    | Stop => may_stop && may_end (duration G) (date p) && (next u =? 0)%N
    | Ask x => no_later G (S (date p)) (date (at_ (next u))) && check_reach p x u
    end.

  Definition check_position (p : position) : bool :=
    some (reach p) (fun _ w => w <=? 0)%Q &&
    forallb (check_ply p) (plies p) &&
    (may_end (duration G) (date p) || (date p <? last_day (duration G))%nat &&
      existsb asks (plies p)).

  Definition check_adversary : bool :=
    every_move (player G) (fun _ _ _ c => 0 <=? c)%Q &&
    has positions 0 &&
    (date (at_ 0) =? 0)%nat &&
    every (reach (at_ 0)) (fun s w => (s =? origin (hindsight G))%N && (0 <=? w)%Q) &&
    has (slope (at_ 0)) (origin (player G)) &&
    every positions (fun _ => check_position).

  Hypothesis symmetries : forall number, symmetric G (symmetry_at known number).
  Hypothesis checked : check_adversary = true.

  (** No cost is negative. *)
  Lemma costs_nonneg s x t : 0 <= or_zero (cost (player G) s x t).
  Proof.
    unfold check_adversary in checked.
    rewrite !andb_true_iff in checked.
    destruct checked as [[[[[Hcosts _] _] _] _] _].
    destruct (cost (player G) s x t) as [c|] eqn:Hmove; cbn; [|lra].
    apply (every_move_spec Hcosts) in Hmove.
    now to_reals in Hmove.
  Qed.

  (** Position 0 exists, and has a slope for the start state. *)
  Lemma first_position : has positions 0 = true /\ has (slope (at_ 0)) (origin (player G)) = true.
  Proof. unfold check_adversary in checked; rewrite !andb_true_iff in checked; tauto. Qed.

  (** A test of every position holds at each number that has one. *)
  Lemma every_position {test i} :
    every positions test = true -> has positions i = true -> test i (at_ i) = true.
  Proof.
    intros Hall (p & Hp & _)%present_spec.
    unfold at_, get_or.
    rewrite Hp.
    exact (every_spec Hall Hp).
  Qed.

  (** Each position has passed its check. *)
  Lemma position_checked i : has positions i = true -> check_position (at_ i) = true.
  Proof. apply (every_position (proj2 (andb_prop checked))). Qed.

  (** So has each ply. *)
  Lemma ply_checked i u :
    has positions i = true -> In u (plies (at_ i)) -> check_ply (at_ i) u = true.
  Proof. intros [[_ Hplies]%andb_prop _]%position_checked%andb_prop; apply (each Hplies). Qed.

  (** Hindsight can serve xs from the state t of the position, all in the position's names. *)
  Definition goes_on (p : position) : N -> list N -> R -> Prop := completes G (date p) identity.

  (** A schedule from the next position is the end of a schedule from this one. *)
  Lemma step_back p x u t' new xs best :
    check_ply p u = true -> act u = Ask x -> get (reach (at_ (next u))) t' = Some new ->
    goes_on (at_ (next u)) t' xs best ->
    exists t old (c : Q),
      get (reach p) t = Some old /\ old + c = new + need p u t' /\
      goes_on p t (x :: map (back (on_inputs (renaming_by u))) xs) (c + best).
  Proof.
    intros [_ Hply]%andb_prop Hact Hnew [Hlength Hschedule].
    unfold need.
    rewrite Hact, Hnew in *.
    apply andb_prop in Hply as [Hdate Hreach].
    edestruct (@least_attained (N * Q)) as ((t & old) & Hsource & ->).
    { destruct (some_spec (every_spec Hreach Hnew)) as (s & w & Hw%entries_spec & Hmove).
      intros Hnone.
      apply (@in_nil _ (s, w)).
      now rewrite <- Hnone, filter_In. }
    apply filter_In in Hsource as [Hold%entries_spec (c & Hmove & _)%present_spec].
    exists t, old, c.
    rewrite Hmove.
    repeat split; [exact Hold | to_reals; cbn; ring | |].
    - cbn [length].
      rewrite map_length, <- Nat.add_succ_comm.
      exact (no_later_spec Hdate Hlength).
    - eapply first_day; [exact Hmove|].
      now apply schedule_renamed; [apply symmetries|].
  Qed.

  (** Where an input may end, hindsight has a state with nothing to pay. *)
  Lemma ends_here i :
    has positions i = true -> may_end (duration G) (date (at_ i)) = true ->
    exists t w, get (reach (at_ i)) t = Some w /\ w <= 0 /\ goes_on (at_ i) t [] 0.
  Proof.
    intros [[Hleast _]%andb_prop _]%position_checked%andb_prop Hend%may_end_spec.
    apply some_spec in Hleast as (t & w & Hw & Hzero); to_reals in Hzero.
    exists t, w.
    repeat split; trivial.
    - now rewrite Nat.add_0_r.
    - constructor.
  Qed.

  (** Hindsight can get from each position to an end, by induction on the days that are left. *)
  Lemma ending_exists i :
    has positions i = true ->
    exists t w xs best, get (reach (at_ i)) t = Some w /\ goes_on (at_ i) t xs best.
  Proof.
    induction i as [i IH]
      using (induction_ltof1 _ (fun i => last_day (duration G) - date (at_ i))%nat).
    unfold ltof in IH.
    intros Hi.
    destruct (may_end (duration G) (date (at_ i))) eqn:Hend.
    { destruct (ends_here Hi Hend) as (t & w & Hw & _ & Hcompletes).
      now exists t, w, [], 0. }
    destruct (andb_prop (position_checked Hi)) as [_ Honward]; rewrite Hend in Honward.
    apply andb_prop in Honward
      as [Hearly%Nat.ltb_lt (u & Hply%(ply_checked Hi) & Hasks)%existsb_exists].
    unfold asks in Hasks.
    destruct (act u) as [|x] eqn:Hact; [discriminate|].
    destruct (andb_prop Hply) as [Hnext Hdate]; rewrite Hact in Hdate.
    destruct (IH (next u)) as (t' & new & xs & best & Hnew & Hending); [|exact Hnext|].
    { apply andb_prop in Hdate as [Hdate _]; unfold no_later in Hdate.
      destruct (duration G); rewrite ?andb_true_iff, ?Nat.eqb_eq, ?Nat.leb_le in Hdate.
      all: cbn [last_day] in *; lia. }
    destruct (step_back Hply Hact Hnew Hending) as (t & old & c & Hold & _ & Hback).
    eauto 6.
  Qed.
End Adversary.
