(** * The rule of the prior: the lower bound for prior-independent ski rental

    An algorithm's ratio is at least its mean ratio under a prior, which is a weighted cost. The
    weights are rounded down to whole numbers, and backward induction finds the least such cost. *)

From Piste Require Export Bisection SkiAtoms.

(** The prior has [portion] on the chance [point], where the rival buys among the first
    [buying_days]. [stake] is at most that portion over the rival's cost. *)
Record atom := { point : Q; buying_days : nat; portion : Q; stake : Q }.

(** z times the n-th power of c, rounded down at each step. *)
Fixpoint shrunk (c : Q) (n : nat) (z : Q) : Q :=
  match n with O => z | S m => rounded_down (c * shrunk c m z) end.

(** What [shrunk] shows. *)
Lemma shrunk_spec (c z : Q) n : 0 <= c -> 0 <= z -> 0 <= shrunk c n z <= c ^ n * z.
Proof.
  intros Hc Hz.
  induction n as [|n IH]; cbn [shrunk pow]; [lra|].
  split.
  - apply rounded_down_nonneg; to_reals; nra.
  - eapply Rle_trans; [apply rounded_down_le|]; to_reals; nra.
Qed.

(** A weighted sum is additive in the weights. *)
Lemma weigh_sum {X} (final : X -> nat -> R) items n : forall k f,
  weigh 1 1 (fun j => sum (fun a => final a j) items) n k f
  = sum (fun a => weigh 1 1 (final a) n k f) items.
Proof.
  induction n as [|n IH]; intros k f; cbn [weigh].
  - now rewrite sum_scale_right.
  - now rewrite !IH, sum_plus, !sum_scale.
Qed.

(** A weighted sum of costs grows with the weights. *)
Lemma weigh_le small large factor n :
  (forall j, small j <= factor * large j) ->
  forall k f, nonneg_on n f -> weigh 1 1 small n k f <= factor * weigh 1 1 large n k f.
Proof.
  intros Hweights.
  induction n as [|n IH]; intros k f Hf; cbn [weigh].
  - rewrite <- Rmult_assoc.
    apply Rmult_le_compat_r; [now apply Hf | auto].
  - apply nonneg_after in Hf as [Hbad%(IH k) Hgood%(IH (S k))]; lra.
Qed.

Section Prior.
  Variables (price delta : Q) (T : nat) (atoms : list atom).

  (** An atom's weight on one input with k good days. *)
  Definition atom_weight (a : atom) (k : nat) : Q :=
    match k with O => 0 | S j => shrunk (1 - point a) (T - k) (shrunk (point a) j (stake a)) end.

  Definition prior_weight (k : nat) : R := sum (fun a => atom_weight a k) atoms.

  (** The weight ahead and the least cost, with n days left, after each count below [counts]. *)
  Fixpoint response (n counts : nat) : nat -> Q * Q :=
    match n with
    | O => tabulated counts (fun k => (total (fun a => atom_weight a k) atoms, 0%Q))
    | S m =>
        let ahead := response m (S counts) in
        tabulated counts (fun k =>
          let (bad_weight, bad_cost) := ahead k in
          let (good_weight, good_cost) := ahead (S k) in
          (add bad_weight good_weight,
           add (smaller (price * bad_weight) bad_cost)
               (smaller (price * good_weight) (add good_weight good_cost))))
    end.

  Definition check_atom (a : atom) : bool :=
    ((0 <=? point a) && (delta <=? point a) && (point a <=? 1) && (0 <=? stake a) &&
     (stake a * value_at (rule_cost price (buying_days a) T) (1 - point a) <=? portion a))%Q.

  Definition check_prior (lower : Q) : bool :=
    (0 <=? price)%Q && (0 <? T)%nat &&
    forallb check_atom atoms &&
    (0 <? total portion atoms)%Q &&
    (lower * total portion atoms <=? snd (response T 1 O))%Q.

  (** [response] is the backward induction. *)
  Lemma response_spec n : forall counts k,
    fst (response n counts k) = weight_ahead 1 1 prior_weight n k :> R /\
    snd (response n counts k) = least_cost price 1 1 prior_weight n k :> R.
  Proof.
    induction n as [|n IH]; intros counts k; cbn [response]; rewrite tabulated_spec.
    - cbn [fst snd least_cost weight_ahead weigh].
      rewrite real_total.
      unfold prior_weight; lra.
    - destruct (IH (S counts) k) as [Hbad_weight Hbad_cost], (IH (S counts) (S k))
        as [Hgood_weight Hgood_cost].
      destruct (response n (S counts) k), (response n (S counts) (S k)).
      cbn [fst snd least_cost] in *.
      to_reals.
      rewrite Hbad_weight, Hbad_cost, Hgood_weight, Hgood_cost.
      unfold weight_ahead.
      cbn [weigh].
      split; ring.
  Qed.

  (** An atom's weights are at most its stake times the chances over p. *)
  Lemma atom_weight_spec a k :
    check_atom a = true -> 0 <= atom_weight a k <= stake a * chance_over_p T (point a) k.
  Proof.
    unfold check_atom.
    to_reals.
    intros [[[[Hp _] Hone] Hstake] _].
    destruct k as [|j]; cbn [atom_weight chance_over_p]; [lra|].
    destruct (shrunk_spec (point a) (stake a) j Hp Hstake) as [Hsign Hgoods].
    assert (Hq : 0 <= (1 - point a)%Q) by (to_reals; lra).
    pose proof (shrunk_spec _ _ (T - S j) Hq Hsign) as Hbads.
    pose proof (pow_le _ (T - S j) Hq) as Hpower.
    rewrite Q2R_minus, real_one in Hbads, Hpower.
    nra.
  Qed.

  (** No algorithm has a ratio below the lower bound. *)
  Theorem check_prior_sound lower r :
    check_prior lower = true -> prior_independent (ski_rental price) T delta r -> lower <= r.
  Proof.
    intros Hcheck (Hr & A & Hsolves & Hratio).
    unfold check_prior in Hcheck.
    to_reals in Hcheck.
    rewrite real_total in Hcheck.
    destruct Hcheck as [[[[Hprice HT%Nat.ltb_lt] Hatoms] Hportions] Hlower].
    rewrite (proj2 (response_spec T 1 O)) in Hlower.
    pose proof (solves_all Hsolves) as Hserves.
    set (f := expected (moves (ski_rental price)) A (blank A) 0).
    assert (Hleast : least_cost price 1 1 prior_weight T 0 <= weigh 1 1 prior_weight T 0 f).
    { apply least_cost_le; [lra | | exact Hserves].
      intros k.
      apply sum_nonneg; intros a Ha%(each Hatoms).
      now apply atom_weight_spec. }
    enough (weigh 1 1 prior_weight T 0 f <= r * sum (fun a => portion a) atoms) by nra.
    unfold prior_weight.
    rewrite weigh_sum, <- sum_scale.
    apply sum_le; intros a Ha%(each Hatoms).
    eapply Rle_trans.
    { apply weigh_le; [intros k; apply (atom_weight_spec a k Ha)|].
      apply (costs_nonneg_on price 0 0); [lra | exact Hserves]. }
    unfold check_atom in Ha.
    to_reals in Ha.
    rewrite value_at_spec in Ha.
    to_reals in Ha.
    destruct Ha as [[[[Hp Hdelta] Hone] Hstake] Hportion].
    pose proof (ratio_at_an_atom _ _ _ _ _ (buying_days a) Hprice HT Hsolves Hratio _ Hp
      (conj Hdelta Hone)) as Hatom.
    apply (Rmult_le_compat_l _ _ _ Hstake) in Hatom; unfold cost_over_p in Hatom; fold f in Hatom.
    nra.
  Qed.
End Prior.
