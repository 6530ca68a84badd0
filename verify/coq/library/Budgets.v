(** * An algorithm that keeps a claim has a budget, which never falls without bound

    Each input adds its allowance to the budget, and takes the algorithm's cost from it. *)

From Piste Require Export Lotteries Adversary.

Set Implicit Arguments.
Unset Strict Implicit.

(** The claim with the coefficients a, b and c is stronger than [claim] by some positive multiple
    of [gauge]. An adversary that never stops has no use for the constant c. *)
Definition improves (may_stop : bool) (claim gauge : terms) (a b c : R) : Prop :=
  exists gap, 0 < gap /\
    a = rate claim - gap * rate gauge /\
    b = daily claim - gap * daily gauge /\
    (may_stop = true -> c = fixed claim - gap * fixed gauge).

(** An algorithm that keeps a claim, and an adversary that hindsight can follow. *)
Record duel (G : game) known positions may_stop (A : algorithm) (a b c : R) : Prop := {
  symmetries_hold : forall number, symmetric G (symmetry_at known number);
  adversary_checked : check_adversary G known positions may_stop = true;
  rate_nonneg : 0 <= a;
  claim_kept : keeps G A a b c
}.

(** One way in which the play may have gone: the frame, and the algorithm's state and memory. *)
Record run (A : algorithm) := { names : symmetry; own_state : N; own_memory : Memory A }.

(** The algorithm's state, by the position's names. *)
Definition seen A (o : run A) : N := on_states (names o) (own_state o).

Section Budgets.
  Context {G known positions may_stop A a b c} (Hduel : duel G known positions may_stop A a b c).

  Notation at_ := (at_ positions).
  Notation need := (need G known positions).
  Notation symmetries := (symmetries_hold Hduel).
  Notation checked := (adversary_checked Hduel).

  (** The inputs xs have the position's names, and each run translates them. *)
  Definition serves_from xs (o : run A) : Prop :=
    serves (kind G) (cost (player G)) A (own_memory o) (own_state o)
      (map (back (on_inputs (names o))) xs).
  Definition cost_from xs (o : run A) : R :=
    expected (cost (player G)) A (own_memory o) (own_state o) (map (back (on_inputs (names o))) xs).

  (** At the position p, the run is drawn from D. However the input goes on, the mean cost stays
      within the claim and the budget for hindsight's state. *)
  Record solvent (p : position) (D : lottery (run A)) (budget : N -> R) : Prop := {
    runs_proper : proper D;
    in_frame : forall o, possible D o -> symmetric G (names o);
    stays_within : forall t w xs best,
      get (reach p) t = Some w -> goes_on G p t xs best ->
      (forall o, possible D o -> serves_from xs o) /\
      expectation (cost_from xs) D <= a * (w + best) + b * INR (length xs) + budget t
  }.

  (** A larger budget will do as well. *)
  Lemma solvent_weaken p D budget more :
    solvent p D budget -> (forall t w, get (reach p) t = Some w -> budget t <= more t) ->
    solvent p D more.
  Proof.
    intros [Hproper Hframes Hwithin] Hmore.
    split; trivial; intros t w xs best Hw Hends.
    destruct (Hwithin _ _ _ _ Hw Hends) as [Hserves Hcost].
    apply Hmore in Hw.
    split; [exact Hserves | lra].
  Qed.

  (** A mixture needs only the mean of the budgets, state by state. *)
  Lemma solvent_mixed X p (choice : lottery X) part budget :
    proper choice -> (forall e, possible choice e -> solvent p (part e) (budget e)) ->
    solvent p (mixed part choice) (fun t => expectation (fun e => budget e t) choice).
  Proof.
    intros Hproper Hparts.
    split.
    - apply mixed_proper; [exact Hproper | apply Hparts].
    - intros o (e & He%Hparts & Ho)%mixed_possible.
      now apply He.
    - intros t w xs best Hw Hends.
      split.
      + intros o (e & He%Hparts & Ho)%mixed_possible.
        now apply (stays_within He Hw Hends).
      + rewrite expectation_mixed, <- expectation_shift by exact Hproper.
        apply expectation_le; [exact Hproper|]; intros e He%Hparts.
        apply (stays_within He Hw Hends).
  Qed.

  Definition at_first : lottery (run A) := [(1, Build_run identity (origin (player G)) (blank A))].

  (** At the start, the budget is the claim's constant. *)
  Lemma solvent_at_first : solvent (at_ 0) at_first (fun _ => c).
  Proof.
    destruct Hduel as [_ Hchecked Hrate Hkeeps].
    unfold check_adversary in Hchecked.
    rewrite !andb_true_iff in Hchecked.
    destruct Hchecked as [[[[_ Hdate%Nat.eqb_eq] Hreach] _] _].
    split; [split; [|intros o [<-|[]]]; cbn; lra | intros o [<-|[]]; apply identity_symmetric |].
    intros t w xs best [->%N.eqb_eq Hw]%(every_spec Hreach)%andb_prop [Hlength Hschedule].
    to_reals in Hw.
    rewrite Hdate in Hlength.
    destruct (Hkeeps xs best Hlength Hschedule) as [Hserves Hcost].
    unfold serves_from, cost_from.
    split; [intros o [<-|[]]|]; cbn; rewrite map_id; [exact Hserves | nra].
  Qed.

  (** Where an input may end, the budget is not negative. *)
  Lemma budget_at_an_end i D budget :
    has positions i = true -> may_end (duration G) (date (at_ i)) = true ->
    solvent (at_ i) D (fun _ => budget) -> 0 <= budget.
  Proof.
    intros Hi Hend Hsolvent.
    destruct (ends_here checked Hi Hend) as (t & w & Hw & Hzero & Hends).
    destruct (stays_within Hsolvent Hw Hends) as [_ Hcost].
    unfold cost_from in Hcost.
    cbn [expected map length INR] in Hcost.
    rewrite expectation_const in Hcost by apply Hsolvent.
    pose proof (rate_nonneg Hduel).
    nra.
  Qed.

  (** At any position it is bounded below, since it must pay for the way to an end. *)
  Lemma budget_bounded i :
    has positions i = true ->
    bounded_below (fun budget => exists D, solvent (at_ i) D (fun _ => budget)).
  Proof.
    intros (t & w & xs & best & Hw & Hends)%(ending_exists symmetries checked).
    exists (- a * (w + best) - b * INR (length xs)).
    intros budget (D & [Hproper _ Hwithin]).
    destruct (Hwithin _ _ _ _ Hw Hends) as [Hserves Hcost].
    enough (0 <= expectation (cost_from xs) D) by lra.
    rewrite <- (expectation_const 0 Hproper).
    apply expectation_le; [exact Hproper|]; intros o Ho.
    apply (expected_nonneg (kind G)); [apply (costs_nonneg checked) | now apply Hserves].
  Qed.

  (** ** One more input *)

  Section Asking.
    Variables (p : position) (x : N) (u : ply) (D : lottery (run A)) (budget : R).
    Hypothesis Hply : check_ply G known positions may_stop p u = true.
    Hypothesis Hact : act u = Ask x.
    Hypothesis Hsolvent : solvent p D (fun _ => budget).

    Notation input o := (back (on_inputs (names o)) x).
    Notation renamed xs := (map (back (on_inputs (renaming_by known u))) xs).

    Definition replies (o : run A) := step A (own_memory o) (input o).

    Definition price (o : run A) (r : outcome (Memory A)) : option Q :=
      cost (player G) (own_state o) (input o) (state r).

    Definition continued (o : run A) (r : outcome (Memory A)) : run A :=
      Build_run (compose (names o) (renaming_by known u)) (state r) (memory r).

    Definition after : lottery (run A) :=
      mixed (fun o => lottery_of chance (continued o) (replies o)) D.

    Definition paid : R :=
      expectation (fun o => average chance (fun r => or_zero (price o r)) (replies o)) D.

    (** A mean after the input is a mean of means. *)
    Lemma expectation_after f :
      expectation f after
      = expectation (fun o => average chance (fun r => f (continued o r)) (replies o)) D.
    Proof.
      unfold after.
      rewrite expectation_mixed.
      apply sum_ext; intros o _.
      now rewrite expectation_of.
    Qed.

    (** Each run after the input is one from before, with a reply. *)
    Lemma possible_after o' :
      possible after o' -> exists o r, possible D o /\ In r (replies o) /\ o' = continued o r.
    Proof. intros (o & Ho & (r & <- & Hr)%possible_of)%mixed_possible; eauto. Qed.

    (** The cost ahead is that of this input and that of the later ones. *)
    Lemma cost_after xs :
      expectation (cost_from (x :: renamed xs)) D = paid + expectation (cost_from xs) after.
    Proof.
      unfold paid.
      rewrite expectation_after, <- expectation_plus.
      apply sum_ext; intros o _.
      unfold cost_from.
      cbn [map].
      now rewrite expected_first, average_plus, map_map.
    Qed.

    (** The algorithm must serve the adversary's input, since hindsight can go on to an end. *)
    Lemma must_serve : exists later, forall o, possible D o -> serves_from (x :: later) o.
    Proof.
      destruct (andb_prop Hply) as [Hnext _].
      destruct (ending_exists symmetries checked Hnext) as (t' & new & xs & best & Hnew & Hends).
      destruct (step_back symmetries Hply Hact Hnew Hends) as (t & old & move & Hold & _ & Hback).
      eexists.
      apply (stays_within Hsolvent Hold Hback).
    Qed.

    (** Each of its replies is a move of the problem, also by the position's names. *)
    Lemma reply_allowed o r :
      possible D o -> In r (replies o) ->
      0 <= chance r /\
      exists amount, price o r = Some amount /\
                     cost (player G) (seen o) x (on_states (names o) (state r)) = Some amount.
    Proof.
      intros Ho Hr.
      pose proof (in_frame Hsolvent Ho) as Hg.
      destruct must_serve as (later & Hserves).
      destruct (Hserves o Ho) as (_ & _ & Hreplies), (Hreplies r Hr) as (Hchance & Hallowed & _).
      split; [exact Hchance|].
      unfold seen.
      rewrite <- (forth_back _ (inputs_bijective Hg) x), (player_kept Hg).
      fold (price o r) in *.
      destruct (price o r) as [amount|]; [now exists amount | easy].
    Qed.

    (** Afterwards it is solvent again, with the allowance added and its cost taken off. *)
    Theorem solvent_after :
      solvent (at_ (next u)) after (fun t => budget + a * need p u t + b - paid).
    Proof.
      destruct must_serve as (later & Hserves).
      split.
      - apply mixed_proper; [apply Hsolvent|]; intros o Ho.
        apply proper_of; [apply (Hserves o Ho) | intros r Hr; apply (reply_allowed Ho Hr)].
      - intros o' (o & r & Ho%(in_frame Hsolvent) & _ & ->)%possible_after.
        now apply compose_symmetric, symmetries.
      - intros t' new xs best Hnew Hends.
        destruct (step_back symmetries Hply Hact Hnew Hends)
          as (t & old & move & Hold & Hneed & Hback).
        destruct (stays_within Hsolvent Hold Hback) as [Hall Hcost].
        split.
        + intros o' (o & r & (_ & _ & Hreplies)%Hall & Hr & ->)%possible_after.
          rewrite map_map in Hreplies.
          apply (Hreplies r Hr).
        + cbn [length] in Hcost.
          rewrite cost_after, map_length, S_INR in Hcost.
          nra.
    Qed.
  End Asking.

  (** What the algorithm's own claim allows for a ply. *)
  Definition allowed (u : ply) (rise : Q) : R :=
    match act u with Stop => c | Ask _ => a * rise + b end.

  (** A stronger claim allows less, by a multiple of the gauge. *)
  Lemma allowed_less claim gauge :
    improves may_stop claim gauge a b c ->
    exists gap, 0 < gap /\ a = rate claim - gap * rate gauge /\
      forall p u rise, check_ply G known positions may_stop p u = true ->
        allowed u rise = allowance claim u rise - gap * allowance gauge u rise.
  Proof.
    intros (gap & Hgap & Ha & Hb & Hc).
    exists gap.
    repeat split; trivial.
    intros p u rise [_ Hply]%andb_prop.
    unfold allowed, allowance.
    destruct (act u).
    - rewrite !andb_true_iff in Hply; tauto.
    - to_reals.
      rewrite Ha, Hb; ring.
  Qed.
End Budgets.

(** A table of slopes is bounded above. *)
Lemma slopes_bounded (t : table Q) : exists top, forall s, or_zero (get t s) <= top.
Proof.
  destruct (union_bounded (fun (e : N * Q) v => v = - snd e) (entries t)) as (bound & Hbound).
  { intros e _.
    exists (- snd e).
    intros v ->; lra. }
  exists (Rmax 0 (- bound)).
  intros s.
  destruct (get t s) as [value|] eqn:Hvalue; cbn [or_zero].
  - apply entries_spec in Hvalue.
    assert (bound <= - value) by (apply Hbound; now exists (s, value)).
    eapply Rle_trans; [|apply Rmax_r]; lra.
  - to_reals.
    apply Rmax_l.
Qed.
