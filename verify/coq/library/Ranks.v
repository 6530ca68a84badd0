(** * The rule of ranks: the lower bound for deterministic algorithms

    The adversary can simulate such an algorithm, so a position knows its state, and has a ply for
    each reply, whose climb is all that hindsight needs. The slope is then a potential. On each ply,
    the surplus of cost and change in potential over the allowance is not negative. Where neither
    it nor the gauge is positive, the rank must fall, so that no algorithm can circle with nobody
    paying. *)

From Piste Require Export Budgets.

Set Implicit Arguments.
Unset Strict Implicit.

Section Ranks.
  Variables (G : game) (known : table permutations) (positions : table position) (may_stop : bool).

  (** [scale] turns a surplus, or the gauge, into a rise of the rank that it makes up for. *)
  Variables (claim gauge : terms) (scale : Q).

  Notation at_ := (at_ positions).

  (** The algorithm, which had the potential [old], pays [price] and moves to the state t. *)
  Definition check_reply (p : position) (u : ply) (old price : Q) (t : N) : bool :=
    present (get (slope (at_ (next u))) t) (fun new =>
      let surplus := price + new - old - allowance claim u (climb u) in
      let margin := allowance gauge u (climb u) in
      (0 <=? surplus) && (0 <=? margin) &&
      (1 + rank (at_ (next u)) - rank p <=? scale * (surplus + margin)))%Q.

  Definition check_climb (p : position) (u : ply) : bool :=
    every (reach (at_ (next u))) (fun t _ => need G known positions p u t <=? climb u)%Q.

  Definition gives (x : N) (u : ply) : bool :=
    match act u with Ask y => (y =? x)%N | Stop => false end.

  Definition check_replies (p : position) (s : N) (old : Q) : bool :=
    match plies p with
    | [] => false
    | first :: _ =>
        match act first with
        | Stop => check_reply p first old 0 (origin (player G))
        | Ask x =>
            every (options (player G) s x) (fun t price =>
              existsb (fun u =>
                gives x u && check_reply p u old price (on_states (renaming_by known u) t))
                (plies p))
        end
    end.

  Definition check_ranks : bool :=
    (0 <? scale)%Q &&
    every positions (fun _ p =>
      forallb (check_climb p) (plies p) && every (slope p) (check_replies p)).

  Variables (A : algorithm) (a b c gap unit : R).
  Hypothesis Hduel : duel G known positions may_stop A a b c.
  Hypothesis Hkind : kind G = Deterministic.
  Hypothesis Hranks : check_ranks = true.
  Hypothesis Hless : forall p u rise, check_ply G known positions may_stop p u = true ->
    @allowed a b c u rise = allowance claim u rise - gap * allowance gauge u rise.

  (** What one step of rank is worth in the budget. *)
  Hypothesis Hunit : 0 < unit /\ unit * scale <= 1 /\ unit * scale <= gap.

  Notation checked := (adversary_checked Hduel).
  Notation solvent := (@solvent G A a b).

  (** The algorithm can come to position i with this much in hand. *)
  Definition holds (i : N) (v : R) : Prop :=
    exists o budget potential,
      solvent (at_ i) [(1, o)] (fun _ => budget) /\
      get (slope (at_ i)) (seen o) = Some potential /\
      v = budget - potential + unit * rank (at_ i).

  (** That is bounded below at each position. *)
  Lemma holds_bounded i : has positions i = true -> bounded_below (holds i).
  Proof.
    intros (bound & Hbound)%(budget_bounded Hduel).
    destruct (slopes_bounded (slope (at_ i))) as (top & Htop).
    exists (bound - top + unit * rank (at_ i)).
    intros v (o & budget & potential & Hsolvent & Hpotential & ->).
    assert (bound <= budget) by eauto.
    specialize (Htop (seen o)).
    rewrite Hpotential in Htop.
    cbn in Htop; lra.
  Qed.

  (** A reply that passes its check costs the algorithm a unit. *)
  Lemma reply_costs p u old price t :
    check_ply G known positions may_stop p u = true -> check_reply p u old price t = true ->
    exists new, get (slope (at_ (next u))) t = Some new /\
      @allowed a b c u (climb u) - price - new + unit * rank (at_ (next u))
      <= - old + unit * rank p - unit.
  Proof.
    intros ->%(Hless (climb u)) (new & Hnew & Hreply)%present_spec.
    exists new.
    split; [exact Hnew|].
    cbv zeta in Hreply.
    to_reals in Hreply.
    destruct Hreply as [[Hsurplus Hgauge] Hrank], Hunit as (Hpositive & Hone & Hgap).
    apply (Rmult_le_compat_l unit) in Hrank; [|lra].
    pose proof (Rmult_le_compat_r _ _ _ Hsurplus Hone).
    pose proof (Rmult_le_compat_r _ _ _ Hgauge Hgap).
    lra.
  Qed.

  (** So from each position the adversary can leave it with a unit less. *)
  Lemma holds_less i v :
    has positions i = true -> holds i v ->
      exists j v', has positions j = true /\ holds j v' /\ v' <= v - unit.
  Proof.
    intros Hi (o & budget & old & Hsolvent & Hold & ->).
    destruct (andb_prop Hranks) as [_ Hall].
    destruct (andb_prop (every_position Hall Hi)) as [Hclimbs Hreplies].
    apply (fun H => every_spec H Hold) in Hreplies.
    pose proof (fun u => ply_checked checked (u := u) Hi) as Hplies.
    unfold check_replies in Hreplies.
    destruct (plies (at_ i)) as [|first others]; [discriminate|].
    pose proof (Hplies first (or_introl eq_refl)) as Hfirst.
    destruct (act first) as [|x] eqn:Hact.
    - destruct (reply_costs Hfirst Hreplies) as (new & Hnew & Hcosts).
      unfold allowed in Hcosts.
      unfold check_ply in Hfirst.
      rewrite Hact in Hcosts, Hfirst.
      rewrite !andb_true_iff in Hfirst.
      destruct Hfirst as [Hnext [[_ Hend] Hzero%N.eqb_eq]].
      pose proof (budget_at_an_end Hduel Hi Hend Hsolvent).
      rewrite Hzero in *.
      exists 0%N, (c - new + unit * rank (at_ 0)).
      split; [exact Hnext|].
      split; [|lra].
      do 3 eexists.
      split; [apply (solvent_at_first Hduel) | split; [exact Hnew | reflexivity]].
    - destruct (must_serve Hduel Hfirst Hact Hsolvent) as (later & Hserves).
      destruct (Hserves o (or_introl eq_refl))
        as (Hcertain & Hsingle & _); specialize (Hsingle Hkind).
      pose proof (fun r => reply_allowed Hduel Hfirst Hact Hsolvent (o := o) (r := r)) as Hreply.
      unfold replies in Hreply.
      destruct (step A (own_memory o) _) as [|r [|]] eqn:Hstep; try discriminate.
      destruct (Hreply r) as (_ & price & Hprice & Hmove); try now left.
      apply (every_spec Hreplies), existsb_exists in Hmove
        as (u & Hu & [Hgives Hpasses]%andb_prop).
      pose proof (Hplies u Hu) as Hply.
      unfold gives in Hgives.
      destruct (act u) as [|y] eqn:Hasks; [discriminate|].
      apply N.eqb_eq in Hgives as ->.
      destruct (reply_costs Hply Hpasses) as (new & Hnew & Hcosts).
      unfold allowed in Hcosts.
      rewrite Hasks in Hcosts.
      pose proof (solvent_after Hduel Hply Hasks Hsolvent) as Hafter.
      unfold after, paid, replies in Hafter.
      cbn [mixed expectation average flat_map sum fst snd] in Hafter.
      rewrite Hstep in Hafter.
      cbn in Hafter, Hcertain.
      rewrite Hprice, Rmult_1_l in Hafter.
      replace (chance r) with 1 in Hafter by lra.
      exists (next u), (budget + (a * climb u + b) - price - new + unit * rank (at_ (next u))).
      split; [apply (andb_prop Hply)|].
      split; [|lra].
      do 3 eexists.
      split; [apply (solvent_weaken Hafter) | split; [exact Hnew | reflexivity]].
      intros t w Hneed%(every_spec (each Hclimbs Hu)).
      to_reals in Hneed.
      pose proof (rate_nonneg Hduel).
      cbn [or_zero]; nra.
  Qed.

  (** That cannot go on for ever. *)
  Lemma ranks_contradict : False.
  Proof.
    apply (no_endless_descent (fun v => exists i, In i (keys positions) /\ holds i v) unit).
    - apply union_bounded; intros i Hi%keys_has; now apply holds_bounded.
    - destruct (first_position checked) as [Hfirst%keys_has (h & Hslope & _)%present_spec].
      eexists.
      exists 0%N.
      split; [exact Hfirst|].
      do 3 eexists.
      split; [apply (solvent_at_first Hduel) | split; [exact Hslope | reflexivity]].
    - apply Hunit.
    - intros v (i & Hi%keys_has & Hholds).
      destruct (holds_less Hi Hholds) as (j & v' & Hj%keys_has & Hholds' & Hlower).
      eauto.
  Qed.
End Ranks.

(** The lower bound: no deterministic algorithm keeps a stronger claim than the one checked. *)
Theorem check_ranks_sound G known positions may_stop claim gauge scale A a b c :
  kind G = Deterministic -> check_ranks G known positions claim gauge scale = true ->
  duel G known positions may_stop A a b c -> ~ improves may_stop claim gauge a b c.
Proof.
  intros Hkind Hcheck Hduel (gap & Hgap & _ & Hless)%(@allowed_less G known positions).
  destruct (andb_prop Hcheck) as [Hscale _]; to_reals in Hscale.
  apply (ranks_contradict (unit := Rmin 1 gap / scale) Hduel Hkind Hcheck Hless).
  replace (Rmin 1 gap / scale * scale) with (Rmin 1 gap) by (field; lra).
  repeat split; [|apply Rmin_l | apply Rmin_r].
  apply Rdiv_lt_0_compat; [apply Rmin_glb_lt|]; lra.
Qed.
