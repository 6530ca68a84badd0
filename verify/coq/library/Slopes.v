(** * The rule of slopes: what a randomised algorithm has to spare, before a ply and after it

    It has its budget to spare, less its mean slope. A position's gain is the least, over the
    algorithm's states, of its weighted cost plus change in slope. *)

From Piste Require Export Budgets.

Set Implicit Arguments.
Unset Strict Implicit.

Section Slopes.
  Variables (G : game) (known : table permutations) (positions : table position) (may_stop : bool).

  Notation at_ := (at_ positions).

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

  Definition check_chain : bool :=
    every positions (fun i p =>
      forallb (fun u => (0 <=? weight u)%Q && check_slopes p u) (plies p) && check_parent i p).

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

  Definition mean_slope (i : N) : lottery (run A) -> R :=
    expectation (fun o => or_zero (get (slope (at_ i)) (seen o))).

  Definition mean_owed (u : ply) : lottery (run A) -> R := expectation (fun o => owed u (seen o)).

  (** At position i, with its run drawn from D, the algorithm has [v t] to spare if hindsight is in
      the state t. *)
  Definition spares (i : N) (D : lottery (run A)) (v : N -> R) : Prop :=
    solvent (at_ i) D (fun t => v t + mean_slope i D) /\
    forall o, possible D o -> exists h, get (slope (at_ i)) (seen o) = Some h.

  (** It has more to spare too. *)
  Lemma spares_weaken i D v more :
    spares i D v -> (forall t w, get (reach (at_ i)) t = Some w -> v t <= more t) ->
    spares i D more.
  Proof.
    intros [Hsolvent Hsloped] Hmore.
    split; [|exact Hsloped].
    apply (solvent_weaken Hsolvent); intros t w Hw%Hmore; lra.
  Qed.

  (** A mixture has the mean to spare. *)
  Lemma spares_mixed X i (choice : lottery X) part v :
    proper choice -> (forall e, possible choice e -> spares i (part e) (v e)) ->
    spares i (mixed part choice) (fun t => expectation (fun e => v e t) choice).
  Proof.
    intros Hproper Hparts.
    split.
    - apply (solvent_weaken (solvent_mixed Hproper (fun e He => proj1 (Hparts e He)))).
      intros t _ _.
      unfold mean_slope.
      rewrite expectation_plus, expectation_mixed.
      apply Rle_refl.
    - intros o (e & He%Hparts & Ho)%mixed_possible.
      now apply He.
  Qed.

  (** What it has to spare at the start. *)
  Lemma spares_at_first :
    spares 0 (@at_first G A) (fun _ => c - or_zero (get (slope (at_ 0)) (origin (player G)))).
  Proof.
    split.
    - apply (solvent_weaken (solvent_at_first Hduel)); intros.
      cbn; lra.
    - destruct (first_position checked) as [_ (h & Hslope & _)%present_spec].
      intros o [<-|[]]; now exists h.
  Qed.

  (** That is bounded below at each position. *)
  Lemma spares_bounded i :
    has positions i = true -> bounded_below (fun v => exists D, spares i D (fun _ => v)).
  Proof.
    intros (bound & Hbound)%(budget_bounded Hduel).
    destruct (slopes_bounded (slope (at_ i))) as (top & Htop).
    exists (bound - top).
    intros v (D & Hsolvent & _).
    assert (bound <= v + mean_slope i D) by eauto.
    enough (mean_slope i D <= top) by lra.
    rewrite <- (expectation_const top (runs_proper Hsolvent)).
    apply expectation_le; [apply Hsolvent | auto].
  Qed.

  Definition onward (u : ply) (D : lottery (run A)) : lottery (run A) :=
    match act u with Stop => @at_first G A | Ask x => @after known A x u D end.

  (** A ply adds its allowance to what the algorithm has to spare, and takes what it owed. *)
  Lemma spares_after i D v u :
    has positions i = true -> In u (plies (at_ i)) -> spares i D (fun _ => v) ->
    spares (next u) (onward u D) (fun t =>
      a * need G known positions (at_ i) u t + (v + mean_slope i D + allowed u 0 - mean_owed u D)).
  Proof.
    intros Hi Hu [Hsolvent Hsloped].
    pose proof (ply_checked checked Hi Hu) as Hply.
    destruct (chain_checked Hi Hu) as [_ Hslopes].
    unfold check_slopes in Hslopes.
    unfold onward, Budgets.allowed.
    destruct (act u) as [|x] eqn:Hact.
    { unfold check_ply, mean_owed, owed, need in *.
      rewrite Hact, ?andb_true_iff in *.
      destruct Hply as [_ [[_ Hend] ->%N.eqb_eq]].
      pose proof (budget_at_an_end Hduel Hi Hend Hsolvent).
      apply (spares_weaken spares_at_first); intros.
      rewrite (expectation_const _ (runs_proper Hsolvent)), real_zero; lra. }
    pose proof (reply_allowed Hduel Hply Hact Hsolvent) as Hreply.
    destruct (must_serve Hduel Hply Hact Hsolvent) as (later & Hserves).
    split.
    - apply (solvent_weaken (solvent_after Hduel Hply Hact Hsolvent)); intros t _ _.
      enough (mean_owed u D <= @paid G A x D + mean_slope (next u) (@after known A x u D))
        by (rewrite real_zero; lra).
      unfold paid, mean_slope.
      rewrite expectation_after, <- expectation_plus.
      apply expectation_le; [apply Hsolvent|]; intros o Ho.
      rewrite <- average_plus.
      apply average_at_least; [apply (Hserves o Ho)|]; intros r Hr.
      destruct (Hreply o r Ho Hr) as (Hchance & amount & -> & Hmove%entries_spec).
      split; [exact Hchance|].
      unfold owed.
      rewrite Hact.
      eapply Rle_trans; [apply least_le, Hmove|].
      cbn [fst snd or_zero].
      to_reals.
      apply Rle_refl.
    - intros o' (o & r & Ho & Hr & ->)%possible_after.
      destruct (Hreply o r Ho Hr) as (_ & amount & _ & Hmove), (Hsloped o Ho) as (h & Hh).
      destruct (present_spec (every_spec (every_spec Hslopes Hh) Hmove)) as (ahead & Hahead & _).
      now exists ahead.
  Qed.

  (** It can come to every position, by induction on the dates. *)
  Lemma spares_somewhere i : has positions i = true -> exists D v, spares i D (fun _ => v).
  Proof.
    induction i as [i IH] using (induction_ltof1 _ (fun i => date (at_ i))).
    intros [_ [->%N.eqb_eq | Hparent]%orb_prop]%(every_position Hchain)%andb_prop.
    { eauto using spares_at_first. }
    rewrite !andb_true_iff in Hparent.
    destruct Hparent as [[Hexists Hearlier%Nat.ltb_lt] (u & Hu & Hnext%N.eqb_eq)%existsb_exists].
    destruct (IH _ Hearlier Hexists) as (D & v & Hspares%(spares_after Hexists Hu)).
    rewrite Hnext in Hspares.
    do 2 eexists.
    apply (spares_weaken Hspares); intros t w Hw%entries_spec%(in_map fst).
    apply Rplus_le_compat_r, Rmult_le_compat_l; [apply Hduel|].
    apply (le_greatest _ _ _ Hw).
  Qed.

  (** In the mean over its states, the algorithm owes the gain and its slope. *)
  Lemma owes_the_gain i D v :
    spares i D v ->
    gain (at_ i) + outflow (at_ i) * mean_slope i D
    <= average (fun u => weight u) (fun u => mean_owed u D) (plies (at_ i)).
  Proof.
    intros [[Hproper _ _] Hsloped].
    unfold mean_owed, mean_slope, expectation.
    rewrite average_swap, <- average_scale.
    rewrite <- (Rmult_1_l (gain _)), <- (proj1 Hproper), <- average_const, <- average_plus.
    apply average_le; intros o Ho.
    split; [now apply Hproper|].
    destruct (Hsloped _ (in_map snd _ _ Ho)) as (h & Hh); rewrite Hh; cbn [or_zero].
    apply entries_spec in Hh.
    unfold gain.
    eapply Rle_trans; [apply Rplus_le_compat_r, least_le, Hh|].
    cbn [fst snd].
    to_reals; lra.
  Qed.
End Slopes.
