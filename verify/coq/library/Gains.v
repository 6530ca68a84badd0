(** * The rule of gains: the lower bound for randomised algorithms

    The adversary's weights are stationary. A position's gain is the least, over the algorithm's
    states, of its weighted cost plus change in slope. The gains must cover the allowances. *)

From Piste Require Export Balance Budgets.

Set Implicit Arguments.
Unset Strict Implicit.

Section Gains.
  Variables (G : game) (known : table permutations) (positions : table position) (may_stop : bool).

  Notation at_ := (at_ positions).
  Notation places := (keys positions).

  (** The next position's slope at the state t, which has its name from before the ply. *)
  Definition slope_ahead (u : ply) : N -> option Q :=
    let slopes := slope (at_ (next u)) in
    let new_name := on_states (renaming_by known u) in
    fun t => get slopes (new_name t).

  (** The least that a reply from the state s costs, with the slope where it arrives. *)
  Definition owed (u : ply) (s : N) : Q :=
    match act u with
    | Stop => or_zero (get (slope (at_ 0)) (origin (player G)))
    | Ask x =>
        let ahead := slope_ahead u in
        least (fun e => snd e + or_zero (ahead (fst e)))%Q (entries (options (player G) s x))
    end.

  Definition outflow (p : position) : Q := total weight (plies p).

  Definition gain (p : position) : Q :=
    let out := outflow p in
    least (fun e => total (fun u => weight u * owed u (fst e)) (plies p) - out * snd e)%Q
      (entries (slope p)).

  Definition weighted (claim : terms) (p : position) : Q :=
    total (fun u => weight u * allowance claim u)%Q (plies p).

  (** Wherever the algorithm can go, there is a slope. *)
  Definition check_slopes (p : position) (u : ply) : bool :=
    match act u with
    | Stop => true
    | Ask x =>
        let ahead := slope_ahead u in
        every (slope p) (fun s _ =>
          every (options (player G) s x) (fun t _ => present (ahead t) (fun _ => true)))
    end.

  (** Each position but the first is reached from an earlier one. *)
  Definition check_parent (i : N) (p : position) : bool :=
    (i =? 0)%N ||
    has positions (parent p) &&
    (date (at_ (parent p)) <? date p)%nat &&
    existsb (fun u => next u =? i)%N (plies (at_ (parent p))).

  Definition check_stationary : bool :=
    balanced (flat_map (fun i => map (fun u => (next u, weight u)) (plies (at_ i))) places)
             (map (fun i => (i, outflow (at_ i))) places).

  Definition check_chain : bool :=
    every positions (fun i p =>
      forallb (fun u => (0 <=? weight u)%Q && check_slopes p u) (plies p) && check_parent i p).

  Definition check_gains (claim gauge : terms) : bool :=
    check_chain &&
    check_stationary &&
    (0 <? total (fun i => weighted gauge (at_ i)) places)%Q &&
    (total (fun i => weighted claim (at_ i)) places <=? total (fun i => gain (at_ i)) places)%Q.

  Variables (A : algorithm) (a b c : R).
  Hypothesis Hduel : duel G known positions may_stop A a b c.
  Hypothesis Hchain : check_chain = true.

  Notation checked := (adversary_checked Hduel).
  Notation solvent := (@solvent G A a b).
  Notation allowed := (@allowed a b c).

  (** Each ply has passed its check. *)
  Lemma chain_checked i u :
    has positions i = true -> In u (plies (at_ i)) ->
      0 <= weight u /\ check_slopes (at_ i) u = true.
  Proof.
    intros [Hplies _]%(every_position Hchain)%andb_prop Hu%(each Hplies).
    now to_reals in Hu.
  Qed.

  Definition slope_of (p : position) (g : symmetry) (o : outcome (Memory A)) : option Q :=
    get (slope p) (on_states g (state o)).

  Definition sloped p g D : Prop := forall o, In o D -> exists h, slope_of p g o = Some h.

  (** The algorithm can come to position i with v to spare: its budget less its mean slope. *)
  Definition spares (i : N) (v : R) : Prop :=
    exists g D budget,
      solvent (at_ i) g D budget /\ sloped (at_ i) g D /\
      v = budget - average chance (fun o => or_zero (slope_of (at_ i) g o)) D.

  (** What it has to spare at the start. *)
  Lemma spares_at_first : spares 0 (c - or_zero (get (slope (at_ 0)) (origin (player G)))).
  Proof.
    exists identity, (@at_first G A), c.
    split; [apply (solvent_at_first Hduel)|].
    split; [|unfold slope_of; cbn; ring].
    destruct (first_position checked) as [_ (h & Hslope & _)%present_spec].
    intros o [<-|[]]; now exists h.
  Qed.

  (** That is bounded below at each position. *)
  Lemma spares_bounded i : has positions i = true -> bounded_below (spares i).
  Proof.
    intros (bound & Hbound)%(budget_bounded Hduel).
    destruct (slopes_bounded (slope (at_ i))) as (top & Htop).
    exists (bound - top).
    intros v (g & D & budget & Hsolvent & _ & ->).
    assert (bound <= budget) by eauto.
    enough (average chance (fun o => or_zero (slope_of (at_ i) g o)) D <= top) by lra.
    destruct Hsolvent as [_ Hone Hchances _].
    apply average_at_most; [exact Hone|].
    split; [auto | apply Htop].
  Qed.

  (** After a ply, it has at most its budget and the allowance, less what it owed. *)
  Lemma spares_after i g D budget u :
    has positions i = true -> In u (plies (at_ i)) -> solvent (at_ i) g D budget ->
      sloped (at_ i) g D ->
    exists v, spares (next u) v /\
      v <= budget + allowed u - average chance (fun o => owed u (on_states g (state o))) D.
  Proof.
    intros Hi Hu Hsolvent Hsloped.
    pose proof (ply_checked checked Hi Hu) as Hply.
    destruct (chain_checked Hi Hu) as [_ Hslopes].
    unfold check_slopes in Hslopes.
    unfold owed, Budgets.allowed.
    destruct (act u) as [|x] eqn:Hact.
    { unfold check_ply in Hply.
      rewrite Hact, !andb_true_iff in Hply.
      destruct Hply as [_ [[_ Hend] ->%N.eqb_eq]].
      pose proof (budget_at_an_end Hduel Hi Hend Hsolvent).
      eexists.
      split; [apply spares_at_first|].
      rewrite average_const, (chances_add_up Hsolvent); lra. }
    pose proof (reply_allowed Hduel Hply Hact Hsolvent) as Hreply.
    destruct (must_serve Hduel Hply Hact Hsolvent) as (later & Hserves).
    eexists.
    split.
    - do 3 eexists.
      split; [apply (solvent_after Hduel Hply Hact Hsolvent)|].
      split; [|reflexivity].
      intros o' (o & Ho & (r & <- & Hr)%in_map_iff)%in_flat_map.
      destruct (Hreply o r Ho Hr) as (_ & price & _ & Hmove), (Hsloped o Ho) as (h & Hh).
      destruct (present_spec (every_spec (every_spec Hslopes Hh) Hmove)) as (ahead & Hahead & _).
      now exists ahead.
    - set (y := back (on_inputs g) x) in *.
      set (ahead := average chance _ (after D y)).
      enough (average chance (fun o => owed u (on_states g (state o))) D <= @paid G A D y + ahead)
        as Howed.
      { unfold owed in Howed.
        rewrite Hact in Howed; lra. }
      unfold ahead, paid.
      setoid_rewrite (average_after (fun s _ => or_zero (slope_ahead u (on_states g s)))).
      rewrite <- average_plus.
      apply average_le; intros o Ho.
      split; [now apply (chances_nonneg Hsolvent)|].
      rewrite <- average_plus.
      apply average_at_least; [apply (Hserves o Ho)|]; intros r Hr.
      destruct (Hreply o r Ho Hr) as (Hchance & price & -> & Hmove%entries_spec).
      split; [exact Hchance|].
      unfold owed.
      rewrite Hact.
      eapply Rle_trans; [apply least_le, Hmove|].
      cbn [fst snd or_zero].
      to_reals.
      apply Rle_refl.
  Qed.

  (** It can come to every position, by induction on the dates. *)
  Lemma spares_somewhere i : has positions i = true -> exists v, spares i v.
  Proof.
    induction i as [i IH] using (induction_ltof1 _ (fun i => date (at_ i))).
    intros [_ [->%N.eqb_eq | Hparent]%orb_prop]%(every_position Hchain)%andb_prop.
    { eexists.
      apply spares_at_first. }
    rewrite !andb_true_iff in Hparent.
    destruct Hparent as [[Hexists Hearlier%Nat.ltb_lt] (u & Hu & Hnext%N.eqb_eq)%existsb_exists].
    destruct (IH _ Hearlier Hexists) as (v & g & D & budget & Hsolvent & Hsloped & _).
    destruct (spares_after Hexists Hu Hsolvent Hsloped) as (v' & Hspares & _).
    rewrite Hnext in Hspares; eauto.
  Qed.

  Notation over_plies i f := (average (fun u => Q2R (weight u)) f (plies (at_ i))).

  (** In the mean over its states, the algorithm owes the gain and its slope. *)
  Lemma owes_the_gain i g D budget :
    solvent (at_ i) g D budget -> sloped (at_ i) g D ->
    gain (at_ i) + outflow (at_ i) * average chance (fun o => or_zero (slope_of (at_ i) g o)) D
    <= over_plies i (fun u => average chance (fun o => owed u (on_states g (state o))) D).
  Proof.
    intros [_ Hone Hchances _] Hsloped.
    rewrite average_swap, <- average_scale.
    rewrite <- (Rmult_1_l (gain _)), <- Hone, <- average_const, <- average_plus.
    apply average_le; intros o Ho.
    split; [auto|].
    destruct (Hsloped o Ho) as (h & Hh); rewrite Hh; cbn [or_zero].
    apply entries_spec in Hh.
    unfold gain.
    eapply Rle_trans; [apply Rplus_le_compat_r, least_le, Hh|].
    cbn [fst snd].
    to_reals; lra.
  Qed.

  (** So what it has to spare drifts by at most the allowances less the gain. *)
  Lemma spares_drift V i v :
    (forall j v, In j places -> spares j v -> V j <= v) -> has positions i = true -> spares i v ->
    over_plies i (fun u => V (next u))
    <= outflow (at_ i) * v + (over_plies i allowed - gain (at_ i)).
  Proof.
    intros Hlower Hi (g & D & budget & Hsolvent & Hsloped & ->).
    pose proof (owes_the_gain Hsolvent Hsloped) as Hgain.
    assert (Hplies :
      over_plies i
        (fun u => V (next u) + average chance (fun o => owed u (on_states g (state o))) D)
      <= over_plies i (fun u => budget + allowed u)).
    { apply average_le; intros u Hu.
      split; [now apply (chain_checked (i := i))|].
      destruct (spares_after Hi Hu Hsolvent Hsloped) as (v & Hspares%Hlower & Hless); [lra|].
      apply keys_has, (andb_prop (ply_checked checked Hi Hu)). }
    rewrite !average_plus, average_const, <- real_total in Hplies.
    unfold outflow in *; lra.
  Qed.

  (** With stationary weights, the allowances of a claim that is kept cover the gains. *)
  Lemma allowances_cover_gains :
    check_stationary = true -> 0 <= sum (fun i => over_plies i allowed - gain (at_ i)) places.
  Proof.
    intros Hstationary.
    apply (drift_nonneg places spares (fun i => outflow (at_ i)) _
             (fun i V => over_plies i (fun u => V (next u)))).
    - intros i Hi%keys_has.
      auto using spares_bounded, spares_somewhere.
    - intros i Hi%keys_has.
      unfold outflow.
      rewrite real_total.
      apply sum_nonneg; intros u Hu.
      now apply (chain_checked (i := i)).
    - intros V.
      apply (balanced_spec V) in Hstationary.
      unfold integral, average in *.
      rewrite sum_flat_map, sum_map in Hstationary.
      etransitivity; [|exact Hstationary].
      apply sum_ext; intros i _.
      now rewrite sum_map.
    - intros V Hlower i v Hi%keys_has.
      now apply spares_drift.
  Qed.
End Gains.

(** The lower bound: no algorithm keeps a claim that is stronger than the one checked. *)
Theorem check_gains_sound G known positions may_stop claim gauge A a b c :
  check_gains G known positions claim gauge = true ->
  duel G known positions may_stop A a b c -> ~ improves may_stop claim gauge a b c.
Proof.
  intros Hcheck Hduel (gap & Hgap & Hless)%(@allowed_less G known positions).
  unfold check_gains in Hcheck.
  to_reals in Hcheck.
  rewrite !real_total in Hcheck.
  destruct Hcheck as [[[Hchain Hstationary] Hgauge] Hgains].
  pose proof (allowances_cover_gains Hduel Hchain Hstationary) as Hcover.
  rewrite (sum_ext _ (fun i => weighted claim (at_ positions i)
                               + - gap * weighted gauge (at_ positions i)
                               + -1 * gain G known positions (at_ positions i))) in Hcover.
  { rewrite !sum_plus, !sum_scale in Hcover; nra. }
  intros i Hi%keys_has.
  unfold weighted.
  to_reals.
  rewrite <- average_scale, <- average_plus.
  unfold Rminus.
  f_equal; [|ring].
  apply sum_ext; intros u Hu.
  rewrite (Hless _ u (ply_checked (adversary_checked Hduel) Hi Hu)).
  ring.
Qed.
