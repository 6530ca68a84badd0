(** * The rule of bisection: a polynomial is not negative on [0, 1]

    Each half of the interval is stretched to [0, 1] again, until a crude bound is enough. That
    bound is exact at 0. The right half is also reflected, so a root at either end does no harm.
    A double root inside would, and the certificate divides those out. *)

From Coq Require Export Qround.
From Piste Require Export Polynomials.

Definition nonneg (f : polynomial) : Prop := forall x, 0 <= x <= 1 -> 0 <= value f x.

(** Horner's rule, with x as 0 or 1, whichever is worse. *)
Fixpoint crude_bound (f : polynomial) : Q :=
  match f with [] => 0 | c :: higher => add c (smaller 0 (crude_bound higher)) end.

Fixpoint two_to (n : nat) : Z := match n with O => 1 | S m => 2 * two_to m end.

(** f(x/2), times a power of 2 that keeps whole coefficients whole. *)
Fixpoint left_half (f : polynomial) : polynomial :=
  match f with [] => [] | c :: higher =>
    (inject_Z (two_to (length f)) * c)%Q :: left_half higher end.

(** It gives up at once where the polynomial is negative at 0. *)
Fixpoint bisect (depth : nat) (f : polynomial) : bool :=
  if (0 <=? crude_bound f)%Q then true
  else match depth with
       | O => false
       | S deeper =>
           if (hd 0 f <? 0)%Q then false
           else if bisect deeper (left_half f) then bisect deeper (left_half (reflected f))
           else false
       end.

Definition rounded_down (a : Q) : Q := inject_Z (Qfloor a).

Definition common_denominator (f : polynomial) : positive :=
  let lcm a b := if (a =? b)%positive then a else Z.to_pos (Z.lcm (Zpos a) (Zpos b)) in
  fold_right lcm 1%positive (map Qden f).

(** A positive multiple with whole coefficients, on which bisection needs no fractions. *)
Definition whole_multiple (f : polynomial) : polynomial :=
  map rounded_down (scaled (inject_Z (Zpos (common_denominator f))) f).

(** Nonnegativity on the interval from 0 to [width]. *)
Definition check_interval (depth : nat) (width : Q) (f : polynomial) : bool :=
  bisect depth (whole_multiple (stretched width f)).

(** A factorisation f = root * root * rest. *)
Record square := { root : polynomial; rest : polynomial }.

Definition explains (f : polynomial) (s : square) : bool :=
  forallb (equal 0) (minus f (times (times (root s) (root s)) (rest s))).

Definition check_nonneg (depth : nat) (squares : list square) (width : Q) (f : polynomial) : bool :=
  check_interval depth width (match find (explains f) squares with Some s => rest s | None =>
    f end).

(** The crude bound is a lower bound. *)
Lemma crude_bound_le f x : 0 <= x <= 1 -> crude_bound f <= value f x.
Proof.
  intros Hx.
  induction f as [|c higher IH]; cbn [crude_bound value]; to_reals; [lra|].
  unfold Rmin.
  destruct (Rle_dec _ _); nra.
Qed.

(** [left_half] is a positive multiple of f(x/2). *)
Lemma value_left_half f x : value (left_half f) x = 2 ^ length f * value f (x / 2).
Proof.
  assert (Hpower : forall n, IZR (two_to n) = 2 ^ n).
  { induction n as [|n IH]; cbn [two_to pow]; now rewrite ?mult_IZR, ?IH. }
  induction f as [|c higher IH]; cbn [left_half value]; [ring|].
  to_reals.
  rewrite IH, Hpower.
  cbn; field.
Qed.

(** So it tells the sign of f on the left half. *)
Lemma left_half_nonneg f x : nonneg (left_half f) -> 0 <= x <= 1 / 2 -> 0 <= value f x.
Proof.
  intros Hhalf Hx.
  assert (Hvalue : 0 <= value (left_half f) (2 * x)) by (apply Hhalf; lra).
  rewrite value_left_half in Hvalue.
  replace (2 * x / 2) with x in Hvalue by lra.
  pose proof (pow_lt 2 (length f) Rlt_0_2).
  nra.
Qed.

(** Bisection is sound. *)
Lemma bisect_sound depth : forall f, bisect depth f = true -> nonneg f.
Proof.
  induction depth as [|depth IH]; intros f Hcheck x Hx; cbn [bisect] in Hcheck.
  all: pose proof (crude_bound_le f x Hx) as Hbound.
  all: destruct (0 <=? crude_bound f)%Q eqn:Hcrude; [to_reals in Hcrude; lra|].
  - discriminate.
  - destruct (hd 0 f <? 0)%Q; [discriminate|].
    destruct (bisect depth (left_half f)) eqn:Hleft; [|discriminate].
    destruct (Rle_dec x (1 / 2)).
    + apply left_half_nonneg; [auto | lra].
    + replace x with (1 - (1 - x)) by ring; rewrite <- value_reflected.
      apply left_half_nonneg; [auto | lra].
Qed.

(** Rounding down does not raise a number. *)
Lemma rounded_down_le a : rounded_down a <= a.
Proof. apply Qle_Rle, Qfloor_le. Qed.

(** It keeps one from being negative. *)
Lemma rounded_down_nonneg (a : Q) : 0 <= a -> 0 <= rounded_down a.
Proof.
  rewrite <- real_zero at 1.
  intros Ha%Rle_Qle%Qfloor_resp_le.
  unfold rounded_down.
  rewrite real_whole.
  now apply IZR_le.
Qed.

(** The whole multiple tells the sign of f. The proof needs no fact about the common denominator. *)
Lemma whole_multiple_nonneg f : nonneg (whole_multiple f) -> nonneg f.
Proof.
  intros Hwhole x Hx.
  specialize (Hwhole x Hx).
  assert (Hrounded : forall g, value (map rounded_down g) x <= value g x).
  { induction g as [|c g IH]; cbn [map value]; [lra|].
    pose proof (rounded_down_le c); nra. }
  apply (fun H => Rle_trans _ _ _ H (Hrounded _)) in Hwhole; to_reals in Hwhole.
  pose proof (IZR_lt 0 (Zpos (common_denominator f)) eq_refl).
  nra.
Qed.

(** [check_interval] is sound. *)
Lemma check_interval_sound depth (width : Q) f x :
  check_interval depth width f = true -> 0 <= x <= width -> 0 <= value f x.
Proof.
  intros Hnonneg%bisect_sound%whole_multiple_nonneg Hx.
  assert (exists part, 0 <= part <= 1 /\ x = width * part) as (part & Hpart & ->).
  { destruct (Rle_lt_dec width 0); [exists 0; lra|].
    assert (x = width * (x / width)) by (field; lra).
    exists (x / width); nra. }
  rewrite <- value_stretched; auto.
Qed.

(** A square factor does not change the sign. *)
Theorem check_nonneg_sound depth squares (width : Q) f x :
  check_nonneg depth squares width f = true -> 0 <= x <= width -> 0 <= value f x.
Proof.
  intros Hcheck Hx.
  apply (check_interval_sound _ _ _ x) in Hcheck; [|exact Hx].
  destruct (find (explains f) squares) as [s|] eqn:Hfound; [|exact Hcheck].
  apply find_some in Hfound as [_ Hexplains].
  assert (Hzero : forall g, forallb (equal 0) g = true -> value g x = 0).
  { induction g as [|c g IH]; [reflexivity|].
    intros [Hc Hg%IH]%andb_prop.
    to_reals in Hc.
    cbn; nra. }
  apply Hzero in Hexplains.
  rewrite value_minus, !value_times in Hexplains.
  nra.
Qed.
