(** * An algorithm that keeps a claim has a budget, which never falls without bound

    Each input adds its allowance to the budget, and takes the algorithm's cost from it. *)

From Piste Require Export Adversary.

Set Implicit Arguments.
Unset Strict Implicit.

(** The claim with the coefficients a, b and c is stronger than [claim] by some positive multiple
    of [gauge]. An adversary that never stops has no use for the constant c. *)
Definition improves (may_stop : bool) (claim gauge : terms) (a b c : R) : Prop :=
  exists gap, 0 < gap /\
    a = rate claim - gap * rate gauge /\
    b = daily claim - gap * daily gauge /\
    (may_stop = true -> c = fixed claim - gap * fixed gauge).

(** An algorithm that keeps a claim, and an adversary whose rises are right. *)
Record duel (G : game) known positions may_stop (A : algorithm) (a b c : R) : Prop := {
  symmetries_hold : forall number, symmetric G (symmetry_at known number);
  adversary_checked : check_adversary G known positions may_stop = true;
  rate_nonneg : 0 <= a;
  claim_kept : keeps G A a b c
}.

Section Budgets.
  Context {G known positions may_stop A a b c} (Hduel : duel G known positions may_stop A a b c).

  Notation at_ := (at_ positions).
  Notation symmetries := (symmetries_hold Hduel).
  Notation checked := (adversary_checked Hduel).
  Notation distribution := (list (outcome (Memory A))).

  Definition serves_from (o : outcome (Memory A)) :=
    serves (kind G) (cost (player G)) A (memory o) (state o).
  Definition cost_from xs (o : outcome (Memory A)) :=
    expected (cost (player G)) A (memory o) (state o) xs.

  (** At the position p, in the frame g, the algorithm's state and memory have the distribution D.
      However the input goes on, it stays within the claim and this budget. *)
  Record solvent (p : position) (g : symmetry) (D : distribution) (budget : R) : Prop := {
    in_frame : symmetric G g;
    chances_add_up : sum chance D = 1;
    chances_nonneg : forall o, In o D -> 0 <= chance o;
    stays_within : forall t w xs best,
      get (reach p) t = Some w -> completes G (date p) g t xs best ->
      (forall o, In o D -> serves_from o xs) /\
      average chance (cost_from xs) D <= a * (w + best) + b * INR (length xs) + budget
  }.

  Definition at_first : distribution :=
    [{| chance := 1; state := origin (player G); memory := blank A |}].

  (** At the start, the budget is the claim's constant. *)
  Lemma solvent_at_first : solvent (at_ 0) identity at_first c.
  Proof.
    destruct Hduel as [_ Hchecked Hrate Hkeeps].
    unfold check_adversary in Hchecked.
    rewrite !andb_true_iff in Hchecked.
    destruct Hchecked as [[[[_ Hdate%Nat.eqb_eq] Hreach] _] _].
    split; [apply identity_symmetric | cbn; lra | intros o [<-|[]]; cbn; lra |].
    intros t w xs best [->%N.eqb_eq Hw]%(every_spec Hreach)%andb_prop [Hlength Hschedule].
    to_reals in Hw.
    rewrite Hdate in Hlength.
    destruct (Hkeeps xs best Hlength Hschedule) as [Hserves Hcost].
    split; [now intros o [<-|[]]|].
    unfold cost_from.
    cbn; nra.
  Qed.

  (** Where an input may end, the budget is not negative. *)
  Lemma budget_at_an_end i g D budget :
    has positions i = true -> may_end (duration G) (date (at_ i)) = true ->
    solvent (at_ i) g D budget -> 0 <= budget.
  Proof.
    intros Hi Hend Hsolvent.
    destruct (ends_here checked Hi Hend) as (t & w & Hw & Hzero & Hcompletes).
    destruct (stays_within Hsolvent Hw (Hcompletes g)) as [_ Hcost].
    unfold cost_from in Hcost.
    cbn [expected length INR] in Hcost.
    rewrite average_const in Hcost.
    pose proof (rate_nonneg Hduel).
    nra.
  Qed.

  (** At any position it is bounded below, since it must pay for the way to an end. *)
  Lemma budget_bounded i :
    has positions i = true -> bounded_below (fun budget => exists g D, solvent (at_ i) g D budget).
  Proof.
    intros (t & w & days & best & Hw & Hending)%(ending_exists symmetries checked).
    exists (- a * (w + best) - b * INR days).
    intros budget (g & D & [Hg Hone Hchances Hwithin]).
    destruct (Hending g Hg) as (xs & <- & Hcompletes).
    destruct (Hwithin _ _ _ _ Hw Hcompletes) as [Hserves Hcost].
    enough (0 <= average chance (cost_from xs) D) by lra.
    apply average_at_least; [exact Hone|]; intros o Ho.
    split; [auto|].
    apply (expected_nonneg (kind G)); [apply (costs_nonneg checked) | now apply Hserves].
  Qed.

  (** ** One more input *)

  Definition replies (y : N) (o : outcome (Memory A)) : distribution := step A (memory o) y.

  Definition after (D : distribution) (y : N) : distribution :=
    flat_map (fun o =>
      map (fun r => {| chance := chance o * chance r; state := state r; memory := memory r |})
          (replies y o)) D.

  Definition paid (D : distribution) (y : N) : R :=
    average chance (fun o =>
      average chance (fun r => or_zero (cost (player G) (state o) y (state r))) (replies y o)) D.

  (** A mean after the input is a mean of means. *)
  Lemma average_after (f : N -> Memory A -> R) D y :
    average chance (fun o => f (state o) (memory o)) (after D y) =
    average chance (fun o => average chance (fun r => f (state r) (memory r)) (replies y o)) D.
  Proof.
    unfold average, after.
    rewrite sum_flat_map.
    apply sum_ext; intros o _.
    rewrite sum_map, <- sum_scale.
    apply sum_ext; intros.
    cbn; ring.
  Qed.

  (** The cost ahead is that of this input and that of the later ones. *)
  Lemma cost_after D y xs :
    average chance (cost_from (y :: xs)) D = paid D y + average chance (cost_from xs) (after D y).
  Proof.
    unfold cost_from, paid.
    rewrite (average_after (fun s m => expected (cost (player G)) A m s xs)), <- average_plus.
    apply sum_ext; intros o _.
    now rewrite expected_first, average_plus.
  Qed.

  Section Asking.
    Variables (p : position) (x : N) (u : ply) (g : symmetry) (D : distribution) (budget : R).
    Hypothesis Hply : check_ply G known positions may_stop p u = true.
    Hypothesis Hact : act u = Ask x.
    Hypothesis Hsolvent : solvent p g D budget.

    Let y := back (on_inputs g) x.

    (** The algorithm must serve the adversary's input, since hindsight can go on to an end. *)
    Lemma must_serve : exists later, forall o, In o D -> serves_from o (y :: later).
    Proof.
      destruct Hsolvent as [Hg _ _ Hwithin], (andb_prop Hply) as [Hnext _].
      destruct (ending_exists symmetries checked Hnext)
        as (t' & new & days & best & Hnew & Hending).
      destruct (Hending (compose g (renaming_by known u))) as (later & _ & Hcompletes).
      { now apply compose_symmetric, symmetries. }
      destruct (step_back Hply Hact Hnew) as (t & old & move & Hold & _ & Hback).
      exists later.
      apply (Hwithin _ _ _ _ Hold (Hback g _ _ Hg Hcompletes)).
    Qed.

    (** Each of its replies is a move of the problem, also by the position's names. *)
    Lemma reply_allowed o r :
      In o D -> In r (replies y o) ->
      0 <= chance r /\
      exists price, cost (player G) (state o) y (state r) = Some price /\
                    cost (player G) (on_states g (state o)) x (on_states g (state r)) = Some price.
    Proof.
      intros Ho Hr.
      destruct must_serve as (later & Hserves), Hsolvent as [Hg _ _ _].
      destruct (Hserves o Ho) as (_ & _ & Hreplies), (Hreplies r Hr) as (Hchance & Hallowed & _).
      split; [exact Hchance|].
      rewrite <- (forth_back _ (inputs_bijective Hg) x), (player_kept Hg).
      fold y.
      destruct (cost (player G) (state o) y (state r)) as [price|]; [now exists price | easy].
    Qed.

    (** Afterwards it is solvent again, with the allowance added and its cost taken off. *)
    Theorem solvent_after :
      solvent (at_ (next u)) (compose g (renaming_by known u)) (after D y)
        (budget + a * climb u + b - paid D y).
    Proof.
      destruct must_serve as (later & Hserves), Hsolvent as [Hg Hone Hchances Hwithin].
      split.
      - now apply compose_symmetric, symmetries.
      - rewrite <- Hone.
        unfold after.
        rewrite sum_flat_map.
        apply sum_ext; intros o (Hreplies & _)%Hserves.
        rewrite sum_map.
        cbn [chance].
        rewrite sum_scale.
        unfold replies.
        change (fun r => chance r) with (@chance (Memory A)).
        rewrite Hreplies; ring.
      - intros o' (o & Ho & (r & <- & Hr)%in_map_iff)%in_flat_map.
        apply Rmult_le_pos; [auto | now apply (reply_allowed (o := o))].
      - intros t' new xs best Hnew Hcompletes.
        destruct (step_back Hply Hact Hnew) as (t & old & move & Hold & Hclimb & Hback).
        destruct (Hwithin _ _ _ _ Hold (Hback g _ _ Hg Hcompletes)) as [Hall Hcost].
        split.
        + intros o' (o & (_ & _ & Hreplies)%Hall & (r & <- & Hr)%in_map_iff)%in_flat_map.
          apply (Hreplies r Hr).
        + fold y in Hcost.
          rewrite cost_after in Hcost.
          cbn [length] in Hcost.
          rewrite S_INR in Hcost.
          pose proof (rate_nonneg Hduel).
          nra.
    Qed.
  End Asking.

  (** What the algorithm's own claim allows for a ply. *)
  Definition allowed (u : ply) : R := match act u with Stop => c | Ask _ => a * climb u + b end.

  (** A stronger claim allows less, by a multiple of the gauge. *)
  Lemma allowed_less claim gauge :
    improves may_stop claim gauge a b c ->
    exists gap, 0 < gap /\ forall p u, check_ply G known positions may_stop p u = true ->
      allowed u = allowance claim u - gap * allowance gauge u.
  Proof.
    intros (gap & Hgap & Ha & Hb & Hc).
    exists gap.
    split; [exact Hgap|].
    intros p u [_ Hply]%andb_prop.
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
