(** * Two arguments about sets of real numbers, on which the lower bounds rest

    Each set will hold the spare budgets that an algorithm can have at a position of the adversary.
    Their infima take the place of any theory of Markov chains. *)

From Piste Require Export Sums.

Definition bounded_below (S : R -> Prop) : Prop := exists bound, forall v, S v -> bound <= v.

Definition is_infimum (S : R -> Prop) (m : R) : Prop :=
  (forall v, S v -> m <= v) /\ (forall bound, (forall v, S v -> bound <= v) -> bound <= m).

(** A set that is bounded below and not empty has an infimum. *)
Lemma infimum_exists S : bounded_below S -> (exists v, S v) -> exists m, is_infimum S m.
Proof.
  intros (bound & Hbound) (member & Hmember).
  destruct (completeness (fun y => S (- y))) as (top & Hupper & Hleast).
  - exists (- bound).
    intros y Hy%Hbound; lra.
  - exists (- member).
    now rewrite Ropp_involutive.
  - exists (- top).
    split.
    + intros v Hv.
      enough (- v <= top) by lra.
      apply Hupper; now rewrite Ropp_involutive.
    + intros other Hother.
      enough (top <= - other) by lra.
      apply Hleast; intros y Hy%Hother; lra.
Qed.

(** A linear bound that holds on the set holds at its infimum. *)
Lemma bound_at_infimum S m factor bound :
  is_infimum S m -> (exists v, S v) -> 0 <= factor ->
  (forall v, S v -> bound <= factor * v) -> bound <= factor * m.
Proof.
  intros [_ Hgreatest] (member & Hmember) [Hpositive | <-] Hbound.
  - replace bound with (factor * (bound / factor)) in * by (field; lra).
    apply Rmult_le_compat_l; [lra|].
    apply Hgreatest; intros v Hv%Hbound; nra.
  - specialize (Hbound _ Hmember); lra.
Qed.

(** In a set that is bounded below, not every member has another that is lower by a fixed step. *)
Theorem no_endless_descent (S : R -> Prop) step :
  bounded_below S -> (exists v, S v) -> 0 < step ->
  ~ forall v, S v -> exists v', S v' /\ v' <= v - step.
Proof.
  intros Hbounded Hmember Hstep Hdescent.
  destruct (infimum_exists S Hbounded Hmember) as (m & Hlower & Hgreatest).
  enough (m + step <= m) by lra.
  apply Hgreatest; intros v (v' & Hv'%Hlower & Hless)%Hdescent.
  lra.
Qed.

(** A finite union of sets that are bounded below is so too. *)
Lemma union_bounded {X} (S : X -> R -> Prop) items :
  (forall i, In i items -> bounded_below (S i)) ->
  bounded_below (fun v => exists i, In i items /\ S i v).
Proof.
  induction items as [|first rest IH]; intros Hbounded.
  { exists 0.
    now intros v (i & [] & _). }
  destruct (Hbounded first) as (own & Hown); [now left|].
  destruct IH as (others & Hothers); [auto with datatypes|].
  exists (Rmin own others).
  intros v (i & [<-|Hi] & Hv).
  - eapply Rle_trans; [apply Rmin_l | auto].
  - eapply Rle_trans; [apply Rmin_r | eauto].
Qed.

(** Finitely many choices make a function, with no axiom of choice. *)
Lemma finite_choice (good : N -> R -> Prop) places :
  (forall i, In i places -> exists v, good i v) -> exists V, forall i, In i places -> good i (V i).
Proof.
  induction places as [|first rest IH]; intros Hchoices; [now exists (fun _ => 0)|].
  destruct (Hchoices first) as (v & Hv); [now left|].
  destruct IH as (V & HV); [auto with datatypes|].
  exists (fun i => if (first =? i)%N then v else V i).
  intros i Hi.
  destruct (N.eqb_spec first i) as [<-|Hother]; [exact Hv|].
  now destruct Hi; auto.
Qed.

Section Stationary.
  (** Each place has a set of numbers, a weight, and a mean of any function over the next places. *)
  Variables (places : list N) (S : N -> R -> Prop) (weight drift : N -> R).
  Variable onward : N -> (N -> R) -> R.

  Hypothesis sets : forall i, In i places -> bounded_below (S i) /\ exists v, S i v.
  Hypothesis weights : forall i, In i places -> 0 <= weight i.
  Hypothesis stationary :
    forall V, sum (fun i => onward i V) places = sum (fun i => weight i * V i) places.
  Hypothesis one_step :
    forall V, (forall j v, In j places -> S j v -> V j <= v) ->
    forall i v, In i places -> S i v -> onward i V <= weight i * v + drift i.

  (** Under stationary weights, numbers that are bounded below cannot drift down. *)
  Theorem drift_nonneg : 0 <= sum drift places.
  Proof.
    destruct (finite_choice (fun i => is_infimum (S i)) places) as (V & Hinfima).
    { intros i Hi.
      apply infimum_exists; now apply sets. }
    enough (Hsum : sum (fun i => onward i V) places
                   <= sum (fun i => weight i * V i + drift i) places).
    { rewrite sum_plus, stationary in Hsum; lra. }
    apply sum_le; intros i Hi.
    enough (onward i V - drift i <= weight i * V i) by lra.
    apply (bound_at_infimum (S i)); [auto | now apply sets | auto |].
    intros v Hv.
    enough (onward i V <= weight i * v + drift i) by lra.
    apply one_step; trivial.
    intros j u Hj.
    apply (Hinfima j Hj).
  Qed.
End Stationary.
