(** * Backward induction: the least weighted cost of any algorithm for ski rental

    An input weighs [bad] for each bad day and [good] for each good one, times a [final] weight
    that depends on its number of good days. No algorithm beats the induction over days and
    counts, whatever it remembers, and even if it buys on a bad day. *)

From Piste Require Export Games.

Definition is_input (n : nat) (xs : list N) : Prop := length xs = n /\ incl xs [0; 1]%N.

(** A day before an input makes a longer input. *)
Lemma longer_input {n x xs} : In x [0; 1]%N -> is_input n xs -> is_input (S n) (x :: xs).
Proof. intros Hx [<- Hdays]; split; auto using incl_cons. Qed.

(** There is an input of each length. *)
Lemma input_exists n : exists xs, is_input n xs.
Proof.
  induction n as [|n (xs & Hxs)]; [now exists []|].
  exists (0%N :: xs).
  apply longer_input; cbn; auto.
Qed.

Definition nonneg_on (n : nat) (f : list N -> R) : Prop := forall xs, is_input n xs -> 0 <= f xs.

(** What is not negative on all inputs is not negative after either first day. *)
Lemma nonneg_after n f :
  nonneg_on (S n) f ->
    nonneg_on n (fun xs => f (0%N :: xs)) /\ nonneg_on n (fun xs => f (1%N :: xs)).
Proof. intros Hf; split; intros xs Hxs; apply Hf, longer_input; cbn; auto. Qed.

(** No cost of ski rental is negative. *)
Lemma ski_costs_nonneg (price : Q) s x t :
  0 <= price -> 0 <= or_zero (moves (ski_rental price) s x t).
Proof.
  intros Hprice.
  unfold moves.
  destruct (N.to_nat x) as [|[|[|]]], (N.to_nat s) as [|[|[|]]], (N.to_nat t)
    as [|[|[|]]]; cbn; lra.
Qed.

(** Without skis, one can rent, which costs 1 on a good day, or buy. *)
Lemma rent_or_buy {price x t} :
  In x [0; 1]%N -> moves (ski_rental price) 0%N x t <> None ->
  t = 0%N /\ or_zero (moves (ski_rental price) 0%N x t) = IZR (Z.of_N x) :> R \/
  or_zero (moves (ski_rental price) 0%N x t) = price.
Proof.
  unfold moves.
  intros [<-|[<-|[]]]; change (N.to_nat 1) with 1%nat.
  all: destruct (N.to_nat t) as [|[|[|]]] eqn:Ht; cbn; auto; try easy.
  all: left; split; [lia | lra].
Qed.

(** The cost of each move that a plan can make. *)
Lemma ski_amounts price :
  let amount s x t := or_zero (moves (ski_rental price) s x t) in
  (amount 0 0 0 = 0%Q /\ amount 0 1 0 = 1%Q /\ amount 0 1 1 = price /\
   amount 1 0 1 = 0%Q /\ amount 1 1 1 = 0%Q)%N.
Proof. easy. Qed.

Section Response.
  Variables (price : Q) (bad good : R) (final : nat -> R).

  (** The weighted sum of f over the inputs of n more days, after k good ones. *)
  Fixpoint weigh (n k : nat) (f : list N -> R) : R :=
    match n with
    | O => final k * f []
    | S m => bad * weigh m k (fun xs => f (0%N :: xs)) +
             good * weigh m (S k) (fun xs => f (1%N :: xs))
    end.

  Definition weight_ahead (n k : nat) : R := weigh n k (fun _ => 1).

  (** On each day, the better of buying and of renting. *)
  Fixpoint least_cost (n k : nat) : R :=
    match n with
    | O => 0
    | S m => bad * Rmin (price * weight_ahead m k) (least_cost m k) +
             good * Rmin (price * weight_ahead m (S k)) (weight_ahead m (S k) + least_cost m (S k))
    end.

  (** A cost that is paid on all inputs counts with their whole weight. *)
  Lemma weigh_shift c n :
    forall k f, weigh n k (fun xs => c + f xs) = c * weight_ahead n k + weigh n k f.
  Proof.
    unfold weight_ahead.
    induction n as [|n IH]; intros k f; cbn [weigh]; [ring|].
    rewrite !IH; ring.
  Qed.

  (** The algorithm's draw and the sum over inputs can be swapped. *)
  Lemma weigh_average {X} (w : X -> R) items n : forall k (f : X -> list N -> R),
    weigh n k (fun xs => average w (fun o => f o xs) items)
    = average w (fun o => weigh n k (f o)) items.
  Proof.
    induction n as [|n IH]; intros k f; cbn [weigh].
    - now rewrite average_scale.
    - now rewrite !IH, average_plus, !average_scale.
  Qed.

  Hypothesis signs : 0 <= price /\ 0 <= bad /\ 0 <= good.
  Hypothesis final_nonneg : forall k, 0 <= final k.

  (** The weighted sum of costs is not negative. *)
  Lemma weigh_nonneg n : forall k f, nonneg_on n f -> 0 <= weigh n k f.
  Proof.
    induction n as [|n IH]; intros k f Hf; cbn [weigh].
    - apply Rmult_le_pos; [auto | now apply Hf].
    - apply nonneg_after in Hf as [Hbad%(IH k) Hgood%(IH (S k))]; nra.
  Qed.

  Variable A : algorithm.
  Notation ski := (moves (ski_rental price)).

  Definition serves_all (n : nat) (m : Memory A) (s : N) : Prop :=
    forall xs, is_input n xs -> serves Randomised ski A m s xs.

  (** Nor is any expected cost. *)
  Lemma costs_nonneg_on n m s : serves_all n m s -> nonneg_on n (expected ski A m s).
  Proof.
    intros Hserves xs Hxs%Hserves.
    revert Hxs.
    apply expected_nonneg; intros; now apply ski_costs_nonneg.
  Qed.

  (** One day: each outcome of the draw either buys, or rents and faces the induction again. *)
  Lemma one_day n m x k :
    (forall m', serves_all n m' 0 -> least_cost n k <= weigh n k (expected ski A m' 0)) ->
    In x [0; 1]%N -> serves_all (S n) m 0 ->
    Rmin (price * weight_ahead n k) (IZR (Z.of_N x) * weight_ahead n k + least_cost n k)
    <= weigh n k (fun xs => expected ski A m 0 (x :: xs)).
  Proof.
    intros IH Hx Hserves.
    destruct (input_exists n) as (any & Hany).
    destruct (Hserves _ (longer_input Hx Hany)) as (Hone & _ & Houtcomes).
    setoid_rewrite (weigh_average chance (step A m x) n k
      (fun o xs => or_zero (ski 0%N x (state o)) + expected ski A (memory o) (state o) xs)).
    apply average_at_least; [exact Hone|]; intros o Ho.
    destruct (Houtcomes o Ho) as (Hchance & Hallowed & _).
    split; [exact Hchance|].
    rewrite weigh_shift.
    assert (Hlater : serves_all n (memory o) (state o)).
    { intros xs Hxs.
      now apply (Hserves _ (longer_input Hx Hxs)). }
    destruct (rent_or_buy Hx Hallowed) as [[Hrents ->] | ->].
    - rewrite Hrents in *.
      apply IH in Hlater.
      eapply Rle_trans; [apply Rmin_r | lra].
    - apply costs_nonneg_on, (weigh_nonneg n k) in Hlater.
      eapply Rle_trans; [apply Rmin_l | lra].
  Qed.

  (** No algorithm beats the induction. *)
  Theorem least_cost_le n :
    forall k m, serves_all n m 0 -> least_cost n k <= weigh n k (expected ski A m 0).
  Proof.
    induction n as [|n IH]; intros k m Hserves; [cbn; lra|].
    pose proof (one_day n m 0 k (IH k) (or_introl eq_refl) Hserves) as Hbad.
    pose proof (one_day n m 1 (S k) (IH (S k)) (or_intror (or_introl eq_refl)) Hserves) as Hgood.
    cbn [Z.of_N] in Hbad, Hgood.
    rewrite Rmult_0_l, Rplus_0_l in Hbad.
    rewrite Rmult_1_l in Hgood.
    cbn [least_cost weigh]; nra.
  Qed.
End Response.

(** An algorithm that solves the problem serves all inputs from its start. *)
Lemma solves_all {price T A} : solves (ski_rental price) T A -> serves_all price A T (blank A) 0.
Proof. intros Hsolves xs [Hlength Hdays]; now apply Hsolves. Qed.
