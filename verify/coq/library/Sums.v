(** * Finite sums of real numbers *)

From Coq Require Export Bool Lia Lra RIneq Rfunctions.
From Piste Require Export Statement.

Section OneList.
  Context {X : Type}.
  Implicit Types (f g : X -> R) (items : list X).

  (** Sums are compared term by term. *)
  Lemma sum_le f g items : (forall a, In a items -> f a <= g a) -> sum f items <= sum g items.
  Proof.
    induction items as [|a rest IH]; cbn; intros Hterms.
    - lra.
    - apply Rplus_le_compat; auto.
  Qed.

  (** Equal terms give equal sums. *)
  Lemma sum_ext f g items : (forall a, In a items -> f a = g a) -> sum f items = sum g items.
  Proof.
    intros Hterms.
    apply Rle_antisym; apply sum_le; intros a Ha; rewrite (Hterms a Ha); lra.
  Qed.

  (** A sum of zeros is zero. *)
  Lemma sum_zero items : sum (fun _ => 0) items = 0.
  Proof. induction items; cbn; lra. Qed.

  (** Sums are additive. *)
  Lemma sum_plus f g items : sum (fun a => f a + g a) items = sum f items + sum g items.
  Proof. induction items; cbn; lra. Qed.

  (** A common factor comes out of a sum. *)
  Lemma sum_scale c f items : sum (fun a => c * f a) items = c * sum f items.
  Proof. induction items; cbn; nra. Qed.

  (** The same, for a factor on the right. *)
  Lemma sum_scale_right c f items : sum (fun a => f a * c) items = sum f items * c.
  Proof. induction items; cbn; nra. Qed.

  (** A list can be summed in two parts. *)
  Lemma sum_app f items more : sum f (items ++ more) = sum f items + sum f more.
  Proof. induction items; cbn; lra. Qed.

  (** Terms that are not negative have such a sum. *)
  Lemma sum_nonneg f items : (forall a, In a items -> 0 <= f a) -> 0 <= sum f items.
  Proof.
    rewrite <- (sum_zero items) at 1.
    apply sum_le.
  Qed.

  (** Such a sum is at least each of its terms. *)
  Lemma term_le_sum f items a :
    (forall b, In b items -> 0 <= f b) -> In a items -> f a <= sum f items.
  Proof.
    intros Hterms (before & after & ->)%in_split.
    assert (0 <= sum f before) by (apply sum_nonneg; auto with datatypes).
    assert (0 <= sum f after) by (apply sum_nonneg; auto with datatypes).
    rewrite sum_app.
    cbn; lra.
  Qed.

  (** To leave an item out is to count it as zero. *)
  Lemma sum_filter f keep items :
    sum f (filter keep items) = sum (fun a => if keep a then f a else 0) items.
  Proof.
    induction items as [|a rest IH]; cbn; [reflexivity|].
    destruct (keep a); cbn; lra.
  Qed.

  (** The mean of f under the weights w. *)
  Definition average (w f : X -> R) items : R := sum (fun a => w a * f a) items.

  (** Means under weights that are not negative keep the order. *)
  Lemma average_le w f g items :
    (forall a, In a items -> 0 <= w a /\ f a <= g a) -> average w f items <= average w g items.
  Proof.
    intros Hterms.
    apply sum_le; intros a Ha.
    apply Rmult_le_compat_l; apply (Hterms a Ha).
  Qed.

  (** Means are additive. *)
  Lemma average_plus w f g items :
    average w (fun a => f a + g a) items = average w f items + average w g items.
  Proof. unfold average; induction items; cbn; lra. Qed.

  (** The same, for a difference. *)
  Lemma average_minus w f g items :
    average w (fun a => f a - g a) items = average w f items - average w g items.
  Proof. unfold average; induction items; cbn; lra. Qed.

  (** A common factor comes out of a mean. *)
  Lemma average_scale w c f items : average w (fun a => c * f a) items = c * average w f items.
  Proof. unfold average; induction items; cbn; nra. Qed.

  (** So does one of the weights. *)
  Lemma average_reweighted w c f items : average (fun a => c * w a) f items = c * average w f items.
  Proof. unfold average; induction items; cbn; nra. Qed.

  (** The mean of a constant is that constant times the total weight. *)
  Lemma average_const w c items : average w (fun _ => c) items = sum w items * c.
  Proof. exact (sum_scale_right c w items). Qed.

  (** A lower bound on each term bounds the mean under a distribution. *)
  Lemma average_at_least w f c items :
    sum w items = 1 -> (forall a, In a items -> 0 <= w a /\ c <= f a) -> c <= average w f items.
  Proof.
    intros Hone Hterms.
    apply average_le in Hterms.
    rewrite average_const, Hone in Hterms.
    lra.
  Qed.

  (** Likewise for an upper bound. *)
  Lemma average_at_most w f c items :
    sum w items = 1 -> (forall a, In a items -> 0 <= w a /\ f a <= c) -> average w f items <= c.
  Proof.
    intros Hone Hterms.
    apply average_le in Hterms.
    rewrite average_const, Hone in Hterms.
    lra.
  Qed.

  (** Weights that are not negative and add up to 0 give every function the mean 0. *)
  Lemma average_weightless w f items :
    sum w items = 0 -> (forall a, In a items -> 0 <= w a) -> average w f items = 0.
  Proof.
    intros Hzero Hsigns.
    rewrite <- (sum_zero items).
    apply sum_ext; intros a Ha.
    replace (w a) with 0; [ring|].
    apply Rle_antisym; [auto|].
    rewrite <- Hzero.
    now apply term_le_sum.
  Qed.
End OneList.

(** A sum over the images of the items. *)
Lemma sum_map {X Y} (h : X -> Y) f items : sum f (map h items) = sum (fun a => f (h a)) items.
Proof. induction items; cbn; congruence. Qed.

(** A sum over a list of lists. *)
Lemma sum_flat_map {X Y} (h : X -> list Y) f items :
  sum f (flat_map h items) = sum (fun a => sum f (h a)) items.
Proof. induction items; cbn; rewrite ?sum_app; congruence. Qed.

(** A double sum can be taken in either order. *)
Lemma sum_swap {X Y} (f : X -> Y -> R) xs ys :
  sum (fun x => sum (f x) ys) xs = sum (fun y => sum (fun x => f x y) xs) ys.
Proof.
  induction xs as [|x rest IH]; cbn.
  - now rewrite sum_zero.
  - now rewrite sum_plus, IH.
Qed.

(** So can a mean of means. *)
Lemma average_swap {X Y} v w (f : X -> Y -> R) xs ys :
  average v (fun x => average w (f x) ys) xs
  = average w (fun y => average v (fun x => f x y) xs) ys.
Proof.
  unfold average.
  erewrite sum_ext by (intros; symmetry; apply sum_scale).
  rewrite sum_swap.
  apply sum_ext; intros y _.
  rewrite <- sum_scale.
  apply sum_ext; intros.
  ring.
Qed.
