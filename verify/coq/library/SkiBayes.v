(** * One who knows p does best to buy on a good day among the first few

    [rule_cost d n] is the mean cost, over p, of buying on a good day among the first d of n. *)

From Piste Require Export SkiPlans.

Section Bayes.
  Variable price : Q.
  Notation ski := (ski_rental price).

  Fixpoint rule_cost (d n : nat) : polynomial :=
    match d, n with
    | S d', S n' => price :: rule_cost d' n'
    | _, _ => [inject_Z (Z.of_nat n)]
    end.

  (** That rule, as a plan. *)
  Fixpoint rule (d n : nat) : plan :=
    match n with
    | O => []
    | S n' => match d with O => None | S _ => Some O end :: rule (pred d) n'
    end.

  (** Renting to the end costs p for each day. *)
  Lemma renting_cost n q : value (rule_cost 0 n) q = INR n.
  Proof. cbn [rule_cost]; to_reals; now rewrite INR_IZR_INZ. Qed.

  (** The plan has a threshold for each day. *)
  Lemma rule_length n : forall d, length (rule d n) = n.
  Proof. induction n; cbn; auto. Qed.

  (** The plan has the rule's cost. *)
  Lemma rule_cost_spec q n : forall d counts k,
    value (plan_cost price (rule d n) counts k) q = value (rule_cost d n) q.
  Proof.
    induction n as [|n IH]; intros d counts k; [destruct d; cbn; to_reals; ring|].
    cbn [rule plan_cost].
    rewrite tabulated_spec.
    destruct d as [|d]; cbn [buys Nat.leb pred]; to_reals; rewrite !IH.
    - rewrite !renting_cost, S_INR; ring.
    - cbn [rule_cost value]; ring.
  Qed.

  (** So each rule is the cost of some rival. *)
  Theorem rule_is_a_rival T d :
    (0 < T)%nat ->
    exists rival, solves ski T rival /\
      forall p, mean_cost ski T rival p = p * value (rule_cost d T) (1 - p).
  Proof.
    intros HT%Nat.ltb_lt.
    destruct (check_plans_sound price T [(1%Q, rule d T)]) as [Hsolves Hcost].
    { unfold check_plans.
      cbn [forallb snd].
      now rewrite HT, rule_length, Nat.eqb_refl. }
    eexists.
    split; [exact Hsolves|].
    intros p.
    rewrite Hcost.
    cbn [mixture_cost].
    to_reals.
    rewrite rule_cost_spec.
    cbn [value]; ring.
  Qed.

  (** Backward induction gives one of the rules. Once buying is worth it, it is so on all earlier
      days too, because the cost ahead has reached price - 1 and stays there. *)
  Lemma induction_gives_a_rule p n :
    0 <= price -> 0 <= p <= 1 ->
    exists d V, (d <= n)%nat /\ V = p * value (rule_cost d n) (1 - p) /\
      (forall k, least_cost price (1 - p) p (fun _ => 1) n k = V) /\
      V <= price /\ (d = O \/ price - 1 <= V).
  Proof.
    intros Hprice Hp.
    induction n as [|n (d & V & Hd & Hrule & Hleast & Hbelow & Hbuying)].
    { exists O, 0.
      rewrite renting_cost.
      cbn.
      repeat split; auto; lra. }
    assert (Hstep : forall k,
      least_cost price (1 - p) p (fun _ => 1) (S n) k = (1 - p) * V + p * Rmin price (1 + V)).
    { intros k.
      cbn [least_cost].
      unfold weight_ahead.
      now rewrite <- !mean_as_weigh, mean_const, !Hleast, Rmult_1_r, (Rmin_right price V). }
    destruct (Rle_dec price (1 + V)) as [Hbuy | Hrent].
    - rewrite Rmin_left in Hstep by exact Hbuy.
      exists (S d), ((1 - p) * V + p * price).
      cbn [rule_cost value].
      repeat split; [lia | rewrite Hrule; ring | exact Hstep | nra | right; nra].
    - rewrite Rmin_right in Hstep by lra.
      destruct Hbuying as [-> | Hbuying]; [|lra].
      exists O, ((1 - p) * V + p * (1 + V)).
      rewrite renting_cost, ?S_INR in *.
      repeat split; [lia | rewrite Hrule; ring | exact Hstep | nra | now left].
  Qed.

  (** So every rival costs at least as much as one of the rules. *)
  Theorem rival_costs_a_rule T rival p :
    0 <= price -> 0 <= p <= 1 -> solves ski T rival ->
    exists d, (d <= T)%nat /\ p * value (rule_cost d T) (1 - p) <= mean_cost ski T rival p.
  Proof.
    intros Hprice Hp Hserves%solves_all.
    destruct (induction_gives_a_rule p T Hprice Hp) as (d & V & Hd & Hrule & Hleast & _).
    exists d.
    split; [exact Hd|].
    unfold mean_cost.
    rewrite <- Hrule, <- (Hleast O), (mean_as_weigh p T 0).
    apply least_cost_le; [lra | intros; lra | exact Hserves].
  Qed.
End Bayes.
