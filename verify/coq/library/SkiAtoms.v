(** * An algorithm's ratio holds at each atom of a prior, even at p = 0

    There both costs vanish, so both are divided by p. The input with no good day is left out of
    the algorithm's cost, which can only lower it. What is left is continuous at 0. *)

From Piste Require Export SkiBayes.

(** The chance, over p, of one input with k good days among T. *)
Definition chance_over_p (T : nat) (p : R) (k : nat) : R :=
  match k with O => 0 | S j => p ^ j * (1 - p) ^ (T - k) end.

Definition cost_over_p (T : nat) (f : list N -> R) (p : R) : R :=
  weigh 1 1 (chance_over_p T p) T 0 f.

(** Weights that are within a multiple of the chances give a sum within that multiple of
    the mean. *)
Lemma weigh_le_mean p final n : 0 <= p <= 1 -> forall k f factor,
  nonneg_on n f ->
  (forall j, (j <= n)%nat -> final (k + j)%nat <= factor * (p ^ j * (1 - p) ^ (n - j))) ->
  weigh 1 1 final n k f <= factor * mean p n f.
Proof.
  intros Hp.
  induction n as [|n IH]; intros k f factor Hf Hfinal; cbn [weigh mean].
  - specialize (Hfinal O (le_n O)).
    rewrite Nat.add_0_r in Hfinal.
    cbn in Hfinal.
    apply Rmult_le_compat_r with (r := f []) in Hfinal; [lra | now apply Hf].
  - apply nonneg_after in Hf as [Hbad Hgood].
    apply (IH k _ (factor * (1 - p))) in Hbad; [apply (IH (S k) _ (factor * p)) in Hgood; [lra|]|].
    + intros j Hj.
      rewrite Nat.add_succ_comm.
      eapply Rle_trans; [apply Hfinal; lia | cbn; lra].
    + intros j Hj.
      eapply Rle_trans; [apply Hfinal; lia|].
      rewrite Nat.sub_succ_l by exact Hj.
      cbn; lra.
Qed.

(** So [cost_over_p] is at most what its name says. *)
Lemma cost_over_p_le T f p : 0 < p <= 1 -> nonneg_on T f -> cost_over_p T f p <= / p * mean p T f.
Proof.
  intros Hp Hf.
  apply weigh_le_mean; [lra | exact Hf|].
  intros [|j] _; cbn [Nat.add chance_over_p pow].
  - apply Rmult_le_pos; [now apply Rlt_le, Rinv_0_lt_compat|].
    rewrite Rmult_1_l.
    apply pow_le; lra.
  - right; field; lra.
Qed.

(** ** The limit at 0 *)

(** On [0, 1], the function strays from its value at 0 by at most a multiple of p. *)
Definition steady (g : R -> R) : Prop :=
  exists slope, forall p, 0 <= p <= 1 -> - slope * p <= g p - g 0 <= slope * p.

(** Constants are steady. *)
Lemma steady_const c : steady (fun _ => c).
Proof. exists 0; intros; lra. Qed.

(** Sums of steady functions are steady. *)
Lemma steady_plus f g : steady f -> steady g -> steady (fun p => f p + g p).
Proof.
  intros (a & Hf) (b & Hg).
  exists (a + b).
  intros p Hp.
  specialize (Hf p Hp).
  specialize (Hg p Hp); lra.
Qed.

(** So are their multiples. *)
Lemma steady_scale c f : steady f -> steady (fun p => c * f p).
Proof.
  intros (a & Hf).
  destruct (Rle_dec 0 c); [exists (c * a) | exists (- c * a)].
  all: intros p Hp%Hf; nra.
Qed.

(** So is one that is equal to a steady function. *)
Lemma steady_ext f g : (forall p, f p = g p) -> steady f -> steady g.
Proof. intros Hsame (a & Hf); exists a; intros p; rewrite <- !Hsame; apply Hf. Qed.

(** So is the product with p, since a steady function is bounded. *)
Lemma steady_times_p f : steady f -> steady (fun p => p * f p).
Proof.
  intros (a & Hf).
  exists (a + Rmax (f 0) (- f 0)).
  intros p Hp.
  assert (0 <= a) by (specialize (Hf 1); lra).
  pose proof (Rmax_l (f 0) (- f 0)).
  pose proof (Rmax_r (f 0) (- f 0)).
  assert (- a <= f p - f 0 <= a) by (specialize (Hf p Hp); nra).
  nra.
Qed.

(** And the product with 1 - p. *)
Lemma steady_times_q f : steady f -> steady (fun p => (1 - p) * f p).
Proof.
  intros Hf.
  apply (steady_ext (fun p => f p + -1 * (p * f p))); [intros; ring|].
  now apply steady_plus, steady_scale, steady_times_p.
Qed.

(** Hence a polynomial in 1 - p is steady. *)
Lemma steady_polynomial f : steady (fun p => value f (1 - p)).
Proof.
  induction f as [|c f IH]; cbn [value]; [apply steady_const|].
  now apply steady_plus; [apply steady_const | apply steady_times_q].
Qed.

(** Each weight is steady. *)
Lemma steady_chance T k : steady (fun p => chance_over_p T p k).
Proof.
  destruct k as [|j]; cbn [chance_over_p]; [apply steady_const|].
  generalize (T - S j)%nat.
  intros bads.
  induction j as [|j IH]; cbn [pow].
  - apply steady_scale; induction bads; cbn [pow]; auto using steady_const, steady_times_q.
  - eapply steady_ext; [|apply steady_times_p, IH]; intros; cbn; ring.
Qed.

(** So is the algorithm's cost over p. *)
Lemma steady_cost T n : forall k f, steady (fun p => weigh 1 1 (chance_over_p T p) n k f).
Proof.
  induction n as [|n IH]; intros k f; cbn [weigh].
  - eapply steady_ext; [intros; apply Rmult_comm | apply steady_scale, steady_chance].
  - apply steady_plus; apply steady_scale, IH.
Qed.

(** A steady function that is not negative beside 0 is not negative at 0. *)
Lemma steady_limit g : steady g -> (forall p, 0 < p <= 1 -> 0 <= g p) -> 0 <= g 0.
Proof.
  intros (slope & Hsteady) Hnonneg.
  apply Rnot_lt_le; intros Hnegative.
  assert (0 <= slope) by (specialize (Hsteady 1); lra).
  set (p := - g 0 / (slope - g 0)).
  assert (Hp : p * (slope - g 0) = - g 0) by (unfold p; field; lra).
  assert (Hrange : 0 < p <= 1) by nra.
  specialize (Hnonneg p Hrange).
  specialize (Hsteady p).
  nra.
Qed.

(** An algorithm with the ratio r is within r of each rule, at each p that an atom can have. *)
Theorem ratio_at_an_atom (price delta : Q) T r A d :
  0 <= price -> (0 < T)%nat -> solves (ski_rental price) T A ->
  (forall p : R, 0 < p -> delta <= p <= 1 -> forall rival, solves (ski_rental price) T rival ->
     mean_cost (ski_rental price) T A p <= r * mean_cost (ski_rental price) T rival p) ->
  forall p : R, 0 <= p -> delta <= p <= 1 ->
  cost_over_p T (expected (moves (ski_rental price)) A (blank A) 0) p
  <= r * value (rule_cost price d T) (1 - p).
Proof.
  intros Hprice HT Hserves%solves_all Hratio.
  destruct (rule_is_a_rival price T d HT) as (rival & Hrival & Hcost).
  set (f := expected _ A _ _).
  assert (Hf : nonneg_on T f) by (apply (costs_nonneg_on price 0 0); [lra | exact Hserves]).
  set (slack p := r * value (rule_cost price d T) (1 - p) + -1 * cost_over_p T f p).
  assert (Hpositive : forall p, 0 < p -> delta <= p <= 1 -> 0 <= slack p).
  { intros p Hp Hrange.
    specialize (Hratio p Hp Hrange rival Hrival).
    rewrite Hcost in Hratio.
    pose proof (cost_over_p_le T f p (conj Hp (proj2 Hrange)) Hf) as Hover.
    apply (Rmult_le_compat_l p) in Hover; [|lra].
    replace (p * (/ p * mean p T f)) with (mean p T f) in Hover by (field; lra).
    change (mean_cost _ T A p) with (mean p T f) in Hratio.
    unfold slack; nra. }
  intros p Hp Hrange.
  enough (0 <= slack p) by (unfold slack in *; lra).
  destruct Hp as [Hp | <-]; [auto|].
  apply steady_limit; [|intros; apply Hpositive; lra].
  apply steady_plus; apply steady_scale; [apply steady_polynomial | apply steady_cost].
Qed.
