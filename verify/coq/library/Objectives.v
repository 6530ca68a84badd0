(** * From a contest to a game in costs, and back

    With profits, each move costs [top] less its profit. Totals then differ by [top] for each day,
    for the algorithm and for hindsight alike. *)

From Piste Require Export Games.

Set Implicit Arguments.
Unset Strict Implicit.

Definition as_machine (f : Q -> Q) (P : problem) : machine :=
  let as_row values := numbered (map (option_map f) values) in
  {| origin := start P; by_input := listed (map (fun m => listed (map as_row m)) (matrices P)) |}.

(** The machine has the problem's moves, with f applied to each amount. *)
Lemma as_machine_spec f P s x t : cost (as_machine f P) s x t = option_map f (moves P s x t).
Proof.
  unfold cost, options, row, matrix_for, moves.
  cbn [by_input as_machine].
  set (as_row values := numbered (map (option_map f) values)).
  rewrite get_listed.
  change empty with (listed (map as_row [])) at 2.
  rewrite (map_nth (fun m => listed (map as_row m))), get_listed.
  change empty with (as_row []).
  rewrite map_nth.
  unfold as_row.
  rewrite get_numbered.
  apply (map_nth (option_map f) _ None).
Qed.

Section Rescaled.
  Variables (f : Q -> Q) (sign offset : R) (P : problem).
  Hypothesis affine : forall amount, f amount = sign * amount + offset :> R.

  Notation costs := (cost (as_machine f P)).

  (** A schedule of the problem is one of the machine. *)
  Lemma schedule_forth s xs total :
    schedule (moves P) s xs total -> schedule costs s xs (sign * total + offset * INR (length xs)).
  Proof.
    induction 1 as [s | s x t amount xs total Hmove _ IH].
    - replace (_ + _) with 0 by (cbn; ring); constructor.
    - replace (_ + _) with (f amount + (sign * total + offset * INR (length xs))).
      + apply first_day with t; [|exact IH].
        now rewrite as_machine_spec, Hmove.
      + cbn [length].
        rewrite affine, S_INR; ring.
  Qed.

  (** A schedule of the machine is one of the problem. *)
  Lemma schedule_back s xs best :
    schedule costs s xs best ->
    exists total, schedule (moves P) s xs total /\ best = sign * total + offset * INR (length xs).
  Proof.
    induction 1 as [s | s x t c xs best Hmove _ (total & Hrest & ->)].
    - exists 0.
      split; [constructor | cbn; ring].
    - rewrite as_machine_spec in Hmove.
      destruct (moves P s x t) as [amount|] eqn:Hamount; [injection Hmove as <- | discriminate].
      exists (amount + total).
      split; [now apply first_day with t|].
      cbn [length].
      rewrite affine, S_INR; ring.
  Qed.

  (** The same moves are allowed in both. *)
  Lemma serves_alike k A xs : forall m s, serves k costs A m s xs <-> serves k (moves P) A m s xs.
  Proof.
    induction xs as [|x xs IH]; intros m s; [reflexivity|].
    assert (Hallowed : forall t, costs s x t <> None <-> moves P s x t <> None).
    { intros t.
      rewrite as_machine_spec.
      now destruct (moves P s x t). }
    cbn [serves].
    now setoid_rewrite IH; setoid_rewrite Hallowed.
  Qed.

  (** An expected total changes as a schedule's does. *)
  Lemma expected_rescaled k A xs : forall m s,
    serves k (moves P) A m s xs ->
    expected costs A m s xs = sign * expected (moves P) A m s xs + offset * INR (length xs).
  Proof.
    induction xs as [|x xs IH]; intros m s; [cbn; intros; ring|].
    intros (Hone & _ & Houtcomes).
    rewrite !expected_first, <- (Rmult_1_l (offset * _)), <- Hone.
    rewrite <- average_const, <- average_scale, <- average_plus.
    apply sum_ext; intros o (_ & Hallowed & ->%IH)%Houtcomes.
    rewrite as_machine_spec.
    destruct (moves P s x (state o)) as [amount|]; [|easy].
    cbn [option_map or_zero length].
    rewrite affine, S_INR; ring.
  Qed.
End Rescaled.

Definition maximises (o : objective) : bool :=
  match o with ProfitRatio _ | ProfitRegret => true | CostRatio _ | CostRegret => false end.

Definition as_cost (o : objective) (top amount : Q) : Q :=
  if maximises o then add top (- amount) else amount.

Definition as_game (C : contest) (top : Q) : game :=
  {| player := as_machine (as_cost (goal C) top) (online C);
     hindsight := as_machine (as_cost (goal C) top) (offline C);
     duration := lengths C;
     kind := play C |}.

(** The total in costs, of moves on so many days. *)
Definition in_costs (o : objective) (top : Q) (total days : R) : R :=
  if maximises o then top * days - total else total.

(** A guarantee is the general claim, if it says the same of the totals in costs. *)
Theorem guarantees_as_claim C top (good : R -> R -> Prop) a b c :
  (forall own best days,
     good own best <->
       in_costs (goal C) top own days <= a * in_costs (goal C) top best days + b * days + c) ->
  guarantees C good <-> exists A, keeps (as_game C top) A a b c.
Proof.
  intros Hsame.
  set (sign := if maximises (goal C) then -1 else 1).
  set (offset := if maximises (goal C) then Q2R top else 0).
  assert (Haffine : forall amount, as_cost (goal C) top amount = sign * amount + offset :> R).
  { intros amount.
    unfold as_cost, sign, offset.
    destruct (maximises _); to_reals; ring. }
  assert (Htotals : forall total days, sign * total + offset * days
    = in_costs (goal C) top total days).
  { intros total days.
    unfold in_costs, sign, offset.
    destruct (maximises _); ring. }
  split; intros (A & HA); exists A;
    cbn [as_game player hindsight duration kind origin as_machine] in *.
  - intros xs best Hlength (total & Hschedule & ->)%(schedule_back Haffine).
    destruct (HA xs total Hlength Hschedule) as [Hserves Hgood].
    split; [now apply serves_alike|].
    cbn [as_game player origin as_machine].
    rewrite (expected_rescaled Haffine Hserves), !Htotals.
    now apply Hsame.
  - intros xs total Hlength Hschedule%(schedule_forth Haffine).
    destruct (HA xs _ Hlength Hschedule) as [Hserves%serves_alike Hcost].
    split; [exact Hserves|].
    cbn [as_game player origin as_machine] in Hserves, Hcost.
    rewrite (expected_rescaled Haffine Hserves), !Htotals in Hcost.
    eapply Hsame, Hcost.
Qed.

(** A ratio of costs has the rate r. *)
Lemma cost_ratio_as_claim C top k r c :
  goal C = CostRatio k ->
  guarantees C (fun own best => own <= r * best + c) <-> exists A, keeps (as_game C top) A r 0 c.
Proof.
  intros Hgoal.
  apply guarantees_as_claim; intros own best days.
  rewrite Hgoal.
  cbn; lra.
Qed.

(** A ratio of profits has the rate 1/r, and allows the rest of [top] on each day. *)
Lemma profit_ratio_as_claim C (top : Q) k r c :
  goal C = ProfitRatio k -> 0 < r ->
  guarantees C (fun own best => best <= r * own + r * c) <->
  exists A, keeps (as_game C top) A (/ r) ((1 - / r) * top) c.
Proof.
  intros Hgoal Hr.
  apply guarantees_as_claim; intros own best days.
  rewrite Hgoal.
  cbn.
  replace best with (r * (/ r * best)) at 1 by (field; lra).
  split; intros; nra.
Qed.

(** A regret has the rate 1, and is the constant. *)
Lemma regret_as_claim C top r :
  goal C = CostRegret \/ goal C = ProfitRegret ->
  achievable C r <-> exists A, keeps (as_game C top) A 1 0 r.
Proof.
  unfold achievable.
  intros [Hgoal | Hgoal]; rewrite Hgoal.
  all: apply guarantees_as_claim; intros own best days.
  all: rewrite Hgoal; cbn; lra.
Qed.
