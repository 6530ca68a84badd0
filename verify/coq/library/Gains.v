(** * The rule of gains: the lower bound for randomised algorithms

    The adversary's weights are stationary, and the gains must cover the allowances. Hindsight's
    rise into a position is what its worst state needs in the mean over the plies that arrive there.
    That is enough, because the runs that arrive can be mixed into one lottery. *)

From Piste Require Export Balance Slopes.

Set Implicit Arguments.
Unset Strict Implicit.

Section Gains.
  Variables (G : game) (known : table permutations) (positions : table position) (may_stop : bool).

  Notation at_ := (at_ positions).
  Notation places := (keys positions).
  Notation need := (need G known positions).
  Notation gain := (gain G known positions).

  (** Each ply, with the position that it is made from. *)
  Definition all_plies : list (N * ply) := flat_map (fun i => map (pair i) (plies (at_ i))) places.

  Definition arrivals : N -> list (N * ply) := grouped (fun e => next (snd e)) all_plies.

  (** The rise into the position p, times the weight of the plies that arrive there. *)
  Definition rise_into (p : position) (arriving : list (N * ply)) : Q :=
    greatest (fun t => total (fun e => weight (snd e) * need (at_ (fst e)) (snd e) t)%Q arriving)
      (keys (reach p)).

  (** All that a claim allows for the plies, whose rises add up to [rises]. *)
  Definition weighted (claim : terms) (rises : Q) : Q :=
    rate claim * rises + total (fun e => weight (snd e) * allowance claim (snd e) 0)%Q all_plies.

  Definition check_stationary (into : N -> list (N * ply)) : bool :=
    every positions (fun k p => total (fun e => weight (snd e)) (into k) =? outflow p)%Q.

  Definition check_gains (claim gauge : terms) : bool :=
    let into := arrivals in
    let rises := total (fun k => rise_into (at_ k) (into k)) places in
    check_chain G known positions &&
    check_stationary into &&
    (0 <? weighted gauge rises)%Q &&
    (weighted claim rises <=? total (fun i => gain (at_ i)) places)%Q.

  Variables (A : algorithm) (a b c : R).
  Hypothesis Hduel : duel G known positions may_stop A a b c.
  Hypothesis Hchain : check_chain G known positions = true.
  Hypothesis Hstationary : check_stationary arrivals = true.

  Notation checked := (adversary_checked Hduel).
  Notation spares := (@spares G positions A a b).
  Notation allowed := (@allowed a b c).
  Notation over items f := (average (fun e : N * ply => Q2R (weight (snd e))) f items).

  (** What [all_plies] lists. *)
  Lemma all_plies_spec e :
    In e all_plies -> has positions (fst e) = true /\ In (snd e) (plies (at_ (fst e))).
  Proof. now intros (i & Hi%keys_has & (u & <- & Hu)%in_map_iff)%in_flat_map. Qed.

  (** What [arrivals] lists. *)
  Lemma arrivals_spec k e : In e (arrivals k) -> In e all_plies /\ next (snd e) = k.
  Proof. unfold arrivals; now rewrite grouped_spec, filter_In, N.eqb_eq. Qed.

  (** Each ply is made from just one position. *)
  Lemma over_all_plies f :
    over all_plies f
    = sum (fun i => average (fun u => weight u) (fun u => f (i, u)) (plies (at_ i))) places.
  Proof.
    unfold average, all_plies.
    rewrite sum_flat_map.
    apply sum_ext; intros i _.
    now rewrite sum_map.
  Qed.

  (** And it arrives at just one. *)
  Lemma over_arrivals f : sum (fun k => over (arrivals k) f) places = over all_plies f.
  Proof.
    unfold average, arrivals.
    rewrite (sum_by_key (fun e => next (snd e)) _ all_plies places (keys_distinct positions)).
    - apply sum_ext; intros k _.
      rewrite grouped_spec, sum_filter.
      apply sum_ext; intros e _.
      unfold indicator.
      destruct (_ =? k)%N; ring.
    - intros e [Hi Hu]%all_plies_spec.
      apply keys_has, (andb_prop (ply_checked checked Hi Hu)).
  Qed.

  (** No weight into a position is negative, and they add up to the weight out of it. *)
  Lemma inflow k :
    has positions k = true ->
    (forall e, In e (arrivals k) -> 0 <= weight (snd e)) /\
    sum (fun e => weight (snd e)) (arrivals k) = outflow (at_ k).
  Proof.
    intros Hequal%(every_position Hstationary)%equal_spec.
    split; [|now rewrite <- real_total].
    intros e [[Hi Hu]%all_plies_spec _]%arrivals_spec.
    apply (chain_checked Hchain Hi Hu).
  Qed.

  (** The mixture of what arrives at a position has the mean to spare, and the rise. *)
  Lemma spares_on_arrival k part v :
    has positions k = true ->
    (forall e, In e (arrivals k) ->
       spares k (part e) (fun t => a * need (at_ (fst e)) (snd e) t + v e)) ->
    exists D v', spares k D (fun _ => v') /\
      outflow (at_ k) * v' <= a * rise_into (at_ k) (arrivals k) + over (arrivals k) v.
  Proof.
    intros Hk Hparts.
    destruct (inflow Hk) as [Hsigns Hflow].
    set (out := Q2R (outflow (at_ k))) in *.
    set (bound := a * _ + _).
    assert (Hbound : forall t w, get (reach (at_ k)) t = Some w ->
      over (arrivals k) (fun e => a * need (at_ (fst e)) (snd e) t + v e) <= bound).
    { intros t w Hw%entries_spec%(in_map fst).
      rewrite average_plus, average_scale, <- real_average.
      apply Rplus_le_compat_r, Rmult_le_compat_l; [apply Hduel|].
      exact (le_greatest (fun t => total _ _) _ t Hw). }
    destruct (sum_nonneg _ _ Hsigns) as [Hpositive | Hzero].
    - rewrite Hflow in Hpositive.
      set (choice := lottery_of (fun e => / out * weight (snd e)) (fun e => e) (arrivals k)).
      exists (mixed part choice), (/ out * bound).
      split; [|apply Req_le; field; lra].
      pose proof (Rinv_0_lt_compat _ Hpositive) as Hinverse.
      eapply spares_weaken; [apply spares_mixed|].
      + apply proper_of; [rewrite sum_scale, Hflow; field; lra|].
        intros e He%Hsigns; nra.
      + intros e (? & -> & He)%possible_of.
        exact (Hparts e He).
      + intros t w Hw%Hbound.
        unfold choice.
        rewrite expectation_of, average_reweighted; nra.
    - destruct (spares_somewhere Hduel Hchain Hk) as (D & v' & Hspares).
      exists D, v'.
      split; [exact Hspares|].
      destruct (ending_exists (symmetries_hold Hduel) checked Hk) as (t & w & _ & _ & Hw & _).
      apply Hbound in Hw.
      rewrite average_weightless in Hw by auto.
      nra.
  Qed.

  (** The algorithm can have amounts to spare at all positions, whose weighted sum is this. *)
  Definition reserves (amount : R) : Prop :=
    exists D V, (forall i, In i places -> spares i (D i) (fun _ => V i)) /\
      amount = sum (fun i => outflow (at_ i) * V i) places.

  (** Each position can be chosen for alone. *)
  Lemma reserves_chosen (good : N -> R -> Prop) :
    (forall i, In i places -> exists D v, spares i D (fun _ => v) /\ good i v) ->
    exists V, reserves (sum (fun i => outflow (at_ i) * V i) places) /\
      forall i, In i places -> good i (V i).
  Proof.
    intros Hchoices.
    destruct (finite_choice ([], 0)
      (fun i e => spares i (fst e) (fun _ => snd e) /\ good i (snd e)) places) as (F & HF).
    { intros i (D & v & Hgood)%Hchoices.
      now exists (D, v). }
    exists (fun i => snd (F i)).
    split; [|apply HF].
    exists (fun i => fst (F i)), (fun i => snd (F i)).
    split; [apply HF | reflexivity].
  Qed.

  (** The reserves are bounded below. *)
  Lemma reserves_bounded : bounded_below reserves.
  Proof.
    destruct (union_bounded (fun i v => exists D, spares i D (fun _ => v)) places)
      as (bound & Hbound).
    { intros i Hi%keys_has.
      exact (spares_bounded Hduel Hi). }
    exists (sum (fun i => outflow (at_ i) * bound) places).
    intros amount (D & V & Hspares & ->).
    apply average_le; intros i Hi.
    split; [|eauto 6].
    apply keys_has, inflow in Hi as [Hsigns <-].
    now apply sum_nonneg.
  Qed.

  Definition drift : R :=
    a * sum (fun k => rise_into (at_ k) (arrivals k)) places
    + over all_plies (fun e => allowed (snd e) 0) - sum (fun i => gain (at_ i)) places.

  (** With one more ply everywhere, they change by at most the allowances less the gains. *)
  Lemma reserves_drift amount :
    reserves amount -> exists later, reserves later /\ later <= amount + drift.
  Proof.
    intros (D & V & Hspares & ->).
    set (left e := V (fst e) + mean_slope positions (fst e) (D (fst e)) + allowed (snd e) 0
                   - mean_owed G known positions (snd e) (D (fst e))).
    destruct (@reserves_chosen (fun k v =>
      outflow (at_ k) * v <= a * rise_into (at_ k) (arrivals k) + over (arrivals k) left))
      as (V' & Hreserves & Hlater%sum_le).
    { intros k Hk%keys_has.
      apply (@spares_on_arrival k (fun e => onward G known (snd e) (D (fst e))) left Hk).
      intros e [[Hi Hu]%all_plies_spec <-]%arrivals_spec.
      now apply (spares_after Hduel Hchain Hi Hu), Hspares, keys_has. }
    eexists.
    split; [exact Hreserves|].
    rewrite sum_plus, sum_scale, over_arrivals in Hlater.
    enough (over all_plies left + sum (fun i => gain (at_ i)) places
      <= sum (fun i => outflow (at_ i) * V i) places + over all_plies (fun e => allowed (snd e) 0))
      by (unfold drift; lra).
    rewrite !over_all_plies, <- !sum_plus.
    apply sum_le; intros i Hgain%Hspares%(owes_the_gain known).
    unfold left, outflow in *.
    cbn [fst snd].
    rewrite average_minus, average_plus, average_const, <- real_total; lra.
  Qed.

  (** They cannot fall for ever, so the allowances of a claim that is kept cover the gains. *)
  Lemma drift_nonneg : 0 <= drift.
  Proof.
    apply Rnot_lt_le; intros Hfalls.
    apply (no_endless_descent reserves (- drift) reserves_bounded); [|lra|].
    - destruct (@reserves_chosen (fun _ _ => True)) as (V & Hreserves & _); [|eauto].
      intros i (D & v & Hspares)%keys_has%(spares_somewhere Hduel Hchain); eauto.
    - intros amount (later & Hlater & Hless)%reserves_drift.
      exists later.
      split; [exact Hlater | lra].
  Qed.
End Gains.

(** The lower bound: no algorithm keeps a claim that is stronger than the one checked. *)
Theorem check_gains_sound G known positions may_stop claim gauge A a b c :
  check_gains G known positions claim gauge = true ->
  duel G known positions may_stop A a b c -> ~ improves may_stop claim gauge a b c.
Proof.
  intros Hcheck Hduel (gap & Hgap & Hrate & Hless)%(@allowed_less G known positions).
  unfold check_gains, weighted in Hcheck.
  to_reals in Hcheck.
  rewrite !real_total in Hcheck.
  destruct Hcheck as [[[Hchain Hstationary] Hgauge] Hgains].
  pose proof (drift_nonneg Hduel Hchain Hstationary) as Hcover.
  unfold drift in Hcover.
  replace (average _ _ _) with
    (average (fun e => weight (snd e))
       (fun e => allowance claim (snd e) 0 + - gap * allowance gauge (snd e) 0)
       (all_plies positions)) in Hcover.
  { rewrite average_plus, average_scale, Hrate in Hcover; nra. }
  apply sum_ext; intros e [Hi Hu]%all_plies_spec.
  rewrite (Hless _ _ _ (ply_checked (adversary_checked Hduel) Hi Hu)).
  ring.
Qed.
