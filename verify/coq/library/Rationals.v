(** * The rational arithmetic of the checks, and what it means for real numbers

    Coq's own binary numbers are used, since machine integers would bring more axioms. Most numbers
    that meet have the same denominator, which spares a product or a greatest common divisor. *)

From Coq Require Export Qreals.
From Piste Require Export Sums.

Definition at_most (a b : Q) : bool :=
  if (Qden a =? Qden b)%positive then (Qnum a <=? Qnum b)%Z else Qle_bool a b.
Definition below (a b : Q) : bool := negb (at_most b a).
Definition equal (a b : Q) : bool := at_most a b && at_most b a.

Infix "<=?" := at_most (at level 70) : Q_scope.
Infix "<?" := below (at level 70) : Q_scope.
Infix "=?" := equal (at level 70) : Q_scope.

(** Addition for long sums, whose denominators must not grow with each term. *)
Definition add (a b : Q) : Q :=
  if (Qden a =? Qden b)%positive then (Qnum a + Qnum b) # Qden a
  else if (Qnum a =? 0)%Z then b
  else if (Qnum b =? 0)%Z then a
  else Qred (a + b).

Fixpoint total {X} (f : X -> Q) (items : list X) : Q :=
  match items with [] => 0 | item :: rest => add (f item) (total f rest) end.

Definition smaller (a b : Q) : Q := if (a <=? b)%Q then a else b.

(** The least of f on a list, or 0 if the list is empty. *)
Fixpoint least {X} (f : X -> Q) (items : list X) : Q :=
  match items with
  | [] => 0
  | [item] => f item
  | item :: rest => smaller (f item) (least f rest)
  end.

Definition greatest {X} (f : X -> Q) (items : list X) : Q := - least (fun a => - f a)%Q items.

(** The test [<=?] decides the order of the real numbers. *)
Lemma at_most_spec a b : (a <=? b)%Q = true <-> a <= b.
Proof.
  transitivity (a <= b)%Q; [|split; [apply Qle_Rle | apply Rle_Qle]].
  unfold at_most.
  destruct (Pos.eqb_spec (Qden a) (Qden b)) as [Hsame|_].
  - unfold Qle.
    rewrite Hsame, Z.leb_le.
    now apply Z.mul_le_mono_pos_r.
  - apply Qle_bool_iff.
Qed.

(** The test [<?] decides their strict order. *)
Lemma below_spec a b : (a <? b)%Q = true <-> a < b.
Proof.
  unfold below.
  rewrite negb_true_iff, <- not_true_iff_false, at_most_spec.
  lra.
Qed.

(** The test [=?] decides their equality. *)
Lemma equal_spec a b : (a =? b)%Q = true <-> a = b :> R.
Proof.
  unfold equal.
  rewrite andb_true_iff, !at_most_spec.
  lra.
Qed.

(** Each case of [add] is the sum. *)
Lemma real_add a b : add a b = a + b :> R.
Proof.
  unfold add.
  destruct (Pos.eqb_spec (Qden a) (Qden b)) as [Hsame|_].
  { unfold Q2R.
    cbn.
    rewrite Hsame, plus_IZR; ring. }
  destruct (Z.eqb_spec (Qnum a) 0) as [Hzero|_].
  { unfold Q2R.
    rewrite Hzero; ring. }
  destruct (Z.eqb_spec (Qnum b) 0) as [Hzero|_].
  { unfold Q2R.
    rewrite Hzero; ring. }
  rewrite <- Q2R_plus.
  apply Qeq_eqR, Qred_correct.
Qed.

(** The rational 0 is the real one. *)
Lemma real_zero : Q2R 0 = 0.
Proof. lra. Qed.

(** The rational 1 is the real one. *)
Lemma real_one : Q2R 1 = 1.
Proof. lra. Qed.

(** A whole number is itself. *)
Lemma real_whole z : inject_Z z = IZR z :> R.
Proof. unfold Q2R; cbn; lra. Qed.

(** The inverse of a positive rational is the real one. *)
Lemma real_inverse (a : Q) : 0 < a -> (/ a)%Q = / a :> R.
Proof.
  intros Hpositive.
  apply Q2R_inv; intros Hzero%Qeq_eqR.
  lra.
Qed.

(** [total] is the sum. *)
Lemma real_total {X} (f : X -> Q) items : total f items = sum (fun a => f a) items :> R.
Proof.
  induction items as [|a rest IH]; cbn [total sum].
  - apply real_zero.
  - now rewrite real_add, IH.
Qed.

(** A total of products is a weighted mean. *)
Lemma real_average {X} (w f : X -> Q) items :
  total (fun a => w a * f a)%Q items = average (fun a => w a) (fun a => f a) items :> R.
Proof.
  rewrite real_total.
  apply sum_ext; intros a _.
  apply Q2R_mult.
Qed.

(** [smaller] is the minimum. *)
Lemma real_smaller a b : smaller a b = Rmin a b :> R.
Proof.
  unfold smaller, Rmin.
  destruct (Rle_dec a b) as [Hle|Hnot]; rewrite <- at_most_spec in *.
  - now rewrite Hle.
  - now destruct (a <=? b)%Q.
Qed.

(** [least] is a lower bound. *)
Lemma least_le {X} (f : X -> Q) items a : In a items -> least f items <= f a.
Proof.
  induction items as [|b [|c rest] IH]; [easy| |].
  - intros [->|[]]; apply Rle_refl.
  - change (least f (b :: c :: rest)) with (smaller (f b) (least f (c :: rest))).
    rewrite real_smaller.
    intros [->|Hin].
    + apply Rmin_l.
    + eapply Rle_trans; [apply Rmin_r | auto].
Qed.

(** On a list that is not empty, it is one of the values. *)
Lemma least_attained {X} (f : X -> Q) items :
  items <> [] -> exists a, In a items /\ least f items = f a.
Proof.
  induction items as [|b [|c rest] IH]; [easy | exists b; cbn; auto | intros _].
  change (least f (b :: c :: rest)) with (smaller (f b) (least f (c :: rest))).
  destruct IH as (a & Ha & ->); [easy|].
  unfold smaller.
  destruct (f b <=? f a)%Q; eauto with datatypes.
Qed.

(** [greatest] is an upper bound. *)
Lemma le_greatest {X} (f : X -> Q) items a : In a items -> f a <= greatest f items.
Proof.
  intros Hleast%(least_le (fun a => - f a)%Q).
  unfold greatest.
  rewrite Q2R_opp in *; lra.
Qed.

Arguments andb_prop {a b}.

#[export] Hint Rewrite andb_true_iff at_most_spec below_spec equal_spec : to_reals.
#[export] Hint Rewrite Q2R_plus Q2R_minus Q2R_mult Q2R_opp real_add real_smaller : to_reals.
#[export] Hint Rewrite real_zero real_one real_whole @real_average : to_reals.

(** [to_reals] restates checks that passed, and rational terms, as facts about real numbers. *)
Tactic Notation "to_reals" := autorewrite with to_reals.
Tactic Notation "to_reals" "in" hyp(H) := autorewrite with to_reals in H.
