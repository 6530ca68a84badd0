(** * The rule of flows: each node's targets have the distribution that the node lists

    A policy is a graph. On each input, it draws a flow out of its present target, in proportion to
    the flows' masses. That flow names the next target and the next node. *)

From Piste Require Export Balance Horizons Lags.

Set Implicit Arguments.
Unset Strict Implicit.

Record flow := { source : N; aim : N; mass : Q }.

(** An edge leads to the node [head] with the chance [share], by these flows. *)
Record branch := { share : Q; head : N; flows : list flow }.

(** [turn] is the number of the edge's symmetry, and [rise] is that of hindsight's cost. *)
Record edge := { turn : option N; rise : Q; branches : list branch }.

(** [day] is the first day on which the node is reached. *)
Record node := { day : nat; work : table Q; potential : Q; targets : masses; edges : table edge }.

Definition no_edge : edge := {| turn := None; rise := 0; branches := [] |}.
Definition no_node : node := Build_node 0 empty 0 [] empty.

(** Each flow of an edge, with its next node. *)
Definition arcs (e : edge) : list (N * flow) :=
  flat_map (fun b => map (pair (head b)) (flows b)) (branches e).

Definition departures (e : edge) : masses := map (fun a => (source (snd a), mass (snd a))) (arcs e).

Section Flows.
  Variables (G : game) (known : table permutations) (prices : machine) (nodes : table node).

  Definition node_at : N -> node := get_or no_node nodes.
  Definition edge_at (i x : N) : edge := get_or no_edge (edges (node_at i)) x.
  Definition renaming_of (e : edge) : symmetry := symmetry_at known (turn e).
  Definition price_of (x : N) (f : flow) : Q := or_zero (cost prices (source f) x (aim f)).

  Definition check_branch (e : edge) (b : branch) : bool :=
    (0 <=? share b)%Q &&
    balanced (map (fun f => (on_states (renaming_of e) (aim f), mass f)) (flows b))
             (map (fun t => (fst t, share b * snd t)%Q) (targets (node_at (head b)))).

  Definition check_flows (n : node) (x : N) (e : edge) : bool :=
    forallb (fun '(_, f) =>
      (0 <? mass f)%Q && has (options prices (source f) x) (aim f)) (arcs e) &&
    balanced (targets n) (departures e) &&
    forallb (check_branch e) (branches e) &&
    (total share (branches e) =? 1)%Q &&
    match kind G with Deterministic => (length (arcs e) <=? 1)%nat | Randomised => true end.

  (** ** The leader that these flows describe *)

  (** A node, its frame, and the target by the node's name for it. *)
  Record leader := { place : N; frame : symmetry; aimed : N }.

  Definition own_target (l : leader) : N := back (on_states (frame l)) (aimed l).
  Definition leaving (e : edge) (b : N) : R := integral (departures e) (indicator b).
  Definition arcs_from (e : edge) (b : N) := filter (fun a => source (snd a) =? b)%N (arcs e).

  Definition along (g : symmetry) (e : edge) (a : N * flow) : leader :=
    {| place := fst a;
       frame := compose g (renaming_of e);
       aimed := on_states (renaming_of e) (aim (snd a)) |}.

  Definition draws (l : leader) (x : N) : list (draw leader) :=
    let y := on_inputs (frame l) x in
    let e := edge_at (place l) y in
    map (fun a => {| odds := mass (snd a) / leaving e (aimed l);
                     charge := price_of y (snd a);
                     sequel := along (frame l) e a |})
        (arcs_from e (aimed l)).

  (** The mass that leaves a target is that of the flows out of it. *)
  Lemma leaving_spec e b : leaving e b = sum (fun a => mass (snd a)) (arcs_from e b).
  Proof.
    unfold leaving, integral, average, departures, arcs_from, indicator.
    rewrite sum_map, sum_filter.
    apply sum_ext; intros a _.
    cbn [fst snd].
    destruct (_ =? b)%N; ring.
  Qed.

  Section CheckedEdge.
    Variables (n : node) (x : N) (e : edge).
    Hypothesis checked : check_flows n x e = true.

    (** Each flow has a positive mass and a price. *)
    Lemma arc_checked a :
      In a (arcs e) ->
      0 < mass (snd a) /\ cost prices (source (snd a)) x (aim (snd a)) = Some (price_of x (snd a)).
    Proof.
      unfold check_flows in checked.
      rewrite !andb_true_iff in checked.
      destruct checked as [[[[Harcs _] _] _] _], a as [j f].
      intros [Hpositive (price & Hprice & _)%present_spec]%(each Harcs)%andb_prop.
      to_reals in Hpositive.
      unfold price_of, cost.
      cbn [snd].
      now rewrite Hprice.
    Qed.

    (** The flows leave from the node's distribution. *)
    Lemma departure_margin f : integral (targets n) f = integral (departures e) f.
    Proof.
      unfold check_flows in checked.
      rewrite !andb_true_iff in checked.
      apply balanced_spec, checked.
    Qed.

    (** The flows of a branch arrive at its share of the next node's distribution. *)
    Lemma arrival_margin b :
      In b (branches e) ->
      0 <= share b /\
      forall value,
        average (fun f => mass f) (fun f => value (on_states (renaming_of e) (aim f))) (flows b)
        = share b * integral (targets (node_at (head b))) value.
    Proof.
      unfold check_flows in checked.
      rewrite !andb_true_iff in checked.
      destruct checked as [[[_ Hbranches] _] _].
      intros [Hshare Hbalanced]%(each Hbranches)%andb_prop.
      to_reals in Hshare.
      split; [exact Hshare|].
      intros value.
      apply (balanced_spec value) in Hbalanced.
      unfold integral, average in *.
      rewrite !sum_map in Hbalanced.
      cbn [fst snd] in Hbalanced.
      rewrite Hbalanced, <- sum_scale.
      apply sum_ext; intros t _.
      to_reals; ring.
    Qed.

    (** The shares are a distribution. *)
    Lemma shares_add_up : sum (fun b => share b) (branches e) = 1.
    Proof.
      unfold check_flows in checked.
      to_reals in checked.
      rewrite <- real_total.
      apply checked.
    Qed.

    (** The source of a flow has a positive mass, so the draws can divide by it. *)
    Lemma leaving_positive a : In a (arcs e) -> 0 < leaving e (source (snd a)).
    Proof.
      intros Ha.
      rewrite leaving_spec.
      apply Rlt_le_trans with (mass (snd a)); [now apply arc_checked|].
      apply (term_le_sum (fun a => mass (snd a))).
      - intros other [Hother _]%filter_In.
        now apply Rlt_le, arc_checked.
      - apply filter_In; now rewrite N.eqb_refl.
    Qed.

    (** A deterministic policy has just one flow to draw. *)
    Lemma single_flow b :
      kind G = Deterministic -> 0 < leaving e b -> length (arcs_from e b) = 1%nat.
    Proof.
      intros Hkind.
      unfold check_flows in checked.
      rewrite Hkind in checked.
      apply andb_prop in checked as [_ Hfew%Nat.leb_le].
      rewrite leaving_spec.
      unfold arcs_from.
      destruct (arcs e) as [|a [|]]; cbn in *; [lra | | lia].
      destruct (_ =? b)%N; cbn; [reflexivity | lra].
    Qed.

    (** The target at which a flow arrives has a positive mass in the next node. *)
    Lemma arrival_positive b f :
      In b (branches e) -> In f (flows b) ->
      0 < integral (targets (node_at (head b))) (indicator (on_states (renaming_of e) (aim f))).
    Proof.
      intros Hb Hf.
      assert (Hmasses : forall other, In other (flows b) -> 0 < mass other).
      { intros other Hother.
        apply (arc_checked (a := (head b, other))), in_flat_map.
        eauto using in_map. }
      destruct (arrival_margin Hb) as [Hshare Hmargin].
      set (arrives := indicator _).
      assert (Hterm : mass f * arrives (on_states (renaming_of e) (aim f))
                      <= share b * integral (targets (node_at (head b))) arrives).
      { rewrite <- Hmargin.
        apply (term_le_sum (fun f => mass f * arrives (on_states (renaming_of e) (aim f))));
          trivial.
        intros other Hother%Hmasses.
        unfold arrives, indicator.
        destruct (_ =? _)%N; lra. }
      unfold arrives at 1, indicator in Hterm.
      rewrite N.eqb_refl in Hterm.
      specialize (Hmasses f Hf).
      nra.
    Qed.

    (** To draw a target from the node, and then a flow out of it, is to draw a flow by its mass. *)
    Lemma total_expectation (value : N * flow -> R) :
      integral (targets n)
        (fun b => average (fun a => mass (snd a) / leaving e b) value (arcs_from e b))
      = average (fun a => mass (snd a)) value (arcs e).
    Proof.
      set (part a b := indicator (source (snd a)) b * (value a / leaving e (source (snd a)))).
      transitivity (integral (departures e)
                      (fun b => average (fun a => mass (snd a)) (fun a => part a b) (arcs e))).
      - rewrite departure_margin.
        apply sum_ext; intros [b m] _.
        f_equal.
        unfold average, arcs_from.
        rewrite sum_filter.
        apply sum_ext; intros a _.
        unfold part, indicator.
        cbn [fst].
        rewrite (N.eqb_sym b).
        destruct (N.eqb_spec (source (snd a)) b) as [->|]; unfold Rdiv; ring.
      - unfold integral.
        rewrite average_swap.
        apply sum_ext; intros a Ha%leaving_positive.
        f_equal.
        transitivity (value a / leaving e (source (snd a)) * leaving e (source (snd a)));
          [|field; lra].
        unfold leaving at 2, integral.
        rewrite <- average_scale.
        apply sum_ext; intros.
        unfold part; ring.
    Qed.
  End CheckedEdge.

  Definition mean_price (x : N) (e : edge) : Q :=
    total (fun a => mass (snd a) * price_of x (snd a))%Q (arcs e).

  (** The prices ahead, in the mean over a node's targets. *)
  Definition outlay (i : N) (g : symmetry) (xs : list N) : R :=
    integral (targets (node_at i)) (fun b => promised draws (Build_leader i g b) xs).

  (** That is the edge's mean price, and then the outlay from the next nodes. *)
  Theorem outlay_step i g x xs :
    let e := edge_at i (on_inputs g x) in
    check_flows (node_at i) (on_inputs g x) e = true ->
    outlay i g (x :: xs) =
    mean_price (on_inputs g x) e +
    average (fun b => share b)
      (fun b => outlay (head b) (compose g (renaming_of e)) xs) (branches e).
  Proof.
    intros e Hchecked.
    set (ahead a := promised draws (along g e a) xs).
    transitivity (average (fun a => mass (snd a))
                    (fun a => price_of (on_inputs g x) (snd a) + ahead a) (arcs e)).
    - rewrite <- (total_expectation Hchecked).
      apply sum_ext; intros t _.
      f_equal.
      apply sum_map.
    - unfold mean_price.
      rewrite average_plus, real_average.
      f_equal.
      unfold average at 1, arcs.
      rewrite sum_flat_map.
      apply sum_ext; intros b Hb.
      rewrite sum_map.
      destruct (arrival_margin Hchecked Hb) as [_ Hmargin].
      unfold outlay.
      now rewrite <- Hmargin.
  Qed.
End Flows.
