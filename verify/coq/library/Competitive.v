(** * Certificates of competitive ratios and of regrets

    Objectives.v turns each objective into the one claim of Games.v, and Symmetries.v checks the
    renamings that both strategies use.

    The upper bound is in Potentials.v. It rests on Flows.v for the distribution of the policy's
    target, on Lags.v for the cost of following that target, and on Horizons.v for the days.

    The lower bound is in Gains.v for randomised algorithms, and in Ranks.v for deterministic ones.
    Both rest on Adversary.v for hindsight's cost, on Budgets.v for the algorithm's, and on
    Infima.v for the long run. Gains.v takes each single ply from Slopes.v. *)

From Piste Require Export Objectives Potentials Gains Ranks.

Set Implicit Arguments.
Unset Strict Implicit.

Record certificate := {
  top : Q;                        (** the greatest profit of a move, if there are profits *)
  additive_constant : Q;
  symmetry_list : table permutations;
  the_policy : policy;
  ends_early : bool;              (** the policy serves shorter inputs too, with fewer nodes *)
  the_adversary : table position;
  rank_scale : Q
}.

Definition constant_for (k : constant) (c : Q) : Q := match k with Strict => 0 | Additive => c end.

(** The general claim that says: the ratio, or the regret, is at most r. *)
Definition claim_for (o : objective) (K : certificate) (r : Q) : terms :=
  match o with
  | CostRatio k => Build_terms r 0 (constant_for k (additive_constant K))
  | ProfitRatio k => Build_terms (/ r) ((1 - / r) * top K) (constant_for k (additive_constant K))
  | CostRegret | ProfitRegret => Build_terms 1 0 r
  end.

(** The direction in which that claim grows with r. *)
Definition gauge_for (o : objective) (K : certificate) : terms :=
  match o with
  | CostRatio _ => Build_terms 1 0 0
  | ProfitRatio _ => Build_terms (- (1)) (top K) 0
  | CostRegret | ProfitRegret => Build_terms 0 0 1
  end.

(** An additive constant would be granted anew at each restart, so then there may be none. *)
Definition allows_stops (o : objective) : bool :=
  match o with CostRatio Additive | ProfitRatio Additive => false | _ => true end.

Definition with_early_ends (G : game) : game :=
  match duration G with
  | Exactly (S T) => Build_game (player G) (hindsight G) (AtMost (S T)) (kind G)
  | _ => G
  end.

Definition check_renamings (C : contest) (K : certificate) : bool :=
  check_symmetries (as_game C (top K)) (lags (the_policy K)) (symmetry_list K).

Definition check_upper (C : contest) (K : certificate) (upper : Q) : bool :=
  let G := as_game C (top K) in
  match goal C with ProfitRatio _ => (0 <? upper)%Q | _ => true end &&
  check_policy (if ends_early K then with_early_ends G else G)
    (symmetry_list K) (the_policy K) (claim_for (goal C) K upper).

Definition check_strategy (C : contest) (K : certificate) (lower : Q) : bool :=
  let G := as_game C (top K) in
  let claim := claim_for (goal C) K lower in
  let gauge := gauge_for (goal C) K in
  check_adversary G (symmetry_list K) (the_adversary K) (allows_stops (goal C)) &&
  match play C with
  | Randomised => check_gains G (symmetry_list K) (the_adversary K) claim gauge
  | Deterministic => check_ranks G (symmetry_list K) (the_adversary K) claim gauge (rank_scale K)
  end.

(** No ratio is negative, so a lower bound of 0 needs no adversary. *)
Definition check_lower (C : contest) (K : certificate) (lower : Q) : bool :=
  match goal C with
  | CostRatio _ | ProfitRatio _ => if (lower <=? 0)%Q then true else check_strategy C K lower
  | CostRegret | ProfitRegret => check_strategy C K lower
  end.

(** A policy for inputs of at most T days is one for inputs of exactly T days. *)
Lemma policy_keeps G known P claim (early : bool) :
  check_symmetries G (lags P) known = true ->
  check_policy (if early then with_early_ends G else G) known P claim = true ->
  0 <= rate claim /\ exists A, keeps G A (rate claim) (daily claim) (fixed claim).
Proof.
  intros Hsymmetries Hpolicy.
  split; [unfold check_policy in Hpolicy; to_reals in Hpolicy; tauto|].
  unfold with_early_ends in Hpolicy.
  destruct early, (duration G) as [|[|T]|] eqn:Hduration; eauto using check_policy_sound.
  apply check_policy_sound in Hpolicy as (A & Hkeeps); [|exact Hsymmetries].
  exists A.
  intros xs best Hlength.
  apply Hkeeps.
  rewrite Hduration in Hlength.
  cbn in *; lia.
Qed.

(** The upper bound can be had. *)
Theorem upper_achievable C K upper :
  check_renamings C K = true -> check_upper C K upper = true -> achievable C upper.
Proof.
  intros Hsymmetries [Hpositive Hpolicy]%andb_prop.
  destruct (policy_keeps Hsymmetries Hpolicy) as [Hrate Hkeeps].
  destruct (goal C) as [k|k| |] eqn:Hgoal; cbn [claim_for rate daily fixed] in Hrate, Hkeeps.
  3, 4: rewrite real_one, real_zero in Hkeeps; apply (regret_as_claim (top K)); auto.
  all: unfold achievable; rewrite Hgoal.
  - split; [exact Hrate|].
    exists (constant_for k (additive_constant K)).
    split; [intros ->; apply real_zero|].
    rewrite real_zero in Hkeeps.
    now apply (cost_ratio_as_claim (top K) _ _ Hgoal).
  - to_reals in Hpositive.
    split; [exact Hpositive|].
    exists (upper * constant_for k (additive_constant K)).
    split; [intros ->; cbn; lra|].
    rewrite Q2R_mult, Q2R_minus, real_one, real_inverse in Hkeeps by exact Hpositive.
    now apply (profit_ratio_as_claim (top K) _ Hgoal).
Qed.

(** The adversary refutes every claim that is stronger than the lower bound. *)
Lemma strategy_refutes C K lower a b c :
  check_renamings C K = true -> check_strategy C K lower = true ->
  0 <= a -> (exists A, keeps (as_game C (top K)) A a b c) ->
  ~ improves (allows_stops (goal C)) (claim_for (goal C) K lower) (gauge_for (goal C) K) a b c.
Proof.
  intros Hsymmetries [Hadversary Hbound]%andb_prop Hrate (A & Hkeeps).
  assert (Hduel : duel (as_game C (top K)) (symmetry_list K) (the_adversary K)
    (allows_stops (goal C)) A a b c).
  { split; trivial; intros number; apply (check_symmetries_sound Hsymmetries). }
  destruct (play C) eqn:Hplay.
  - eapply check_gains_sound; eassumption.
  - eapply check_ranks_sound; [|exact Hbound | exact Hduel]; exact Hplay.
Qed.

(** Nothing below the lower bound can be had. *)
Theorem lower_unbeaten C K lower r :
  check_renamings C K = true -> check_lower C K lower = true -> achievable C r -> lower <= r.
Proof.
  intros Hsymmetries Hlower Hachievable.
  apply Rnot_lt_le; intros Hbelow.
  pose proof (fun a b c => @strategy_refutes C K lower a b c Hsymmetries) as Hrefutes.
  pose proof (regret_as_claim (C := C) (top K) r) as Hregret.
  unfold check_lower in Hlower.
  unfold achievable in Hachievable, Hregret.
  destruct (goal C) as [k|k| |] eqn:Hgoal.
  - destruct Hachievable as (Hr & c & Hstrict & Hkeeps%(cost_ratio_as_claim (top K) _ _ Hgoal)).
    destruct (lower <=? 0)%Q eqn:Hsign; [to_reals in Hsign; lra|].
    apply (Hrefutes r 0 c Hlower Hr Hkeeps).
    exists (lower - r).
    cbn.
    repeat split; try lra.
    destruct k; [rewrite Hstrict; cbn; trivial; lra | easy].
  - destruct Hachievable as (Hr & c & Hstrict & Hkeeps).
    destruct (lower <=? 0)%Q eqn:Hsign; [to_reals in Hsign; lra|].
    replace c with (r * (c / r)) in Hkeeps by (field; lra).
    apply (profit_ratio_as_claim (top K) _ Hgoal Hr) in Hkeeps.
    apply (Hrefutes _ _ _ Hlower (Rlt_le _ _ (Rinv_0_lt_compat r Hr)) Hkeeps).
    assert (/ lower < / r) by (apply Rinv_lt_contravar; nra).
    exists (/ r - / lower).
    cbn [claim_for gauge_for rate daily fixed].
    to_reals.
    rewrite real_inverse by lra.
    repeat split; try lra.
    destruct k; [rewrite Hstrict; cbn; trivial; lra | easy].
  - apply (Hrefutes 1 0 r Hlower Rle_0_1); [apply Hregret; auto|].
    exists (lower - r).
    cbn.
    repeat split; lra.
  - apply (Hrefutes 1 0 r Hlower Rle_0_1); [apply Hregret; auto|].
    exists (lower - r).
    cbn.
    repeat split; lra.
Qed.

(** A certificate that passes its three checks proves its bounds. *)
Theorem competitive_bounds {C K lower upper} :
  check_renamings C K = true -> check_upper C K upper = true -> check_lower C K lower = true ->
  least_between (achievable C) lower upper.
Proof.
  intros Hsymmetries Hupper Hlower.
  split.
  - now apply upper_achievable with K.
  - intros r.
    now apply lower_unbeaten with K.
Qed.
