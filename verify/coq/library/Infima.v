(** * No endless descent: the argument about real numbers on which the lower bounds rest

    A set will hold the spare budgets that an algorithm can have against the adversary. Its infimum
    takes the place of any theory of Markov chains. *)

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
Lemma finite_choice {X} (default : X) (good : N -> X -> Prop) places :
  (forall i, In i places -> exists v, good i v) -> exists V, forall i, In i places -> good i (V i).
Proof.
  induction places as [|first rest IH]; intros Hchoices; [now exists (fun _ => default)|].
  destruct (Hchoices first) as (v & Hv); [now left|].
  destruct IH as (V & HV); [auto with datatypes|].
  exists (fun i => if (first =? i)%N then v else V i).
  intros i Hi.
  destruct (N.eqb_spec first i) as [<-|Hother]; [exact Hv|].
  now destruct Hi; auto.
Qed.
