(** * The rule of potentials, and the upper bound

    On each edge, price + change in potential <= rate * rise + daily. The rise is at most what any
    move of hindsight pays beyond the change in the work function. Where the next node is drawn at
    random, both changes are means. The proof fixes hindsight's schedule, and sums along it. *)

From Piste Require Export Flows.

Set Implicit Arguments.
Unset Strict Implicit.

Record policy := { lags : matrix; prices : machine; stamina : table N; nodes : table node }.

Section Potentials.
  Variables (G : game) (known : table permutations) (P : policy) (claim : terms).

  Notation node_at := (node_at (nodes P)).
  Notation edge_at := (edge_at (nodes P)).
  Notation renaming_of := (renaming_of known).

  (** The next node's work function at the state t, which has its name from before the edge. *)
  Definition work_ahead (e : edge) (b : branch) (t : N) : option Q :=
    get (work (node_at (head b))) (on_hindsight (renaming_of e) t).

  (** The rise plus the mean of those, if none is infinite. *)
  Definition threshold (e : edge) (t : N) : option Q :=
    if forallb (fun b => present (work_ahead e b t) (fun _ => true)) (branches e)
    then Some (rise e + total (fun b => share b * or_zero (work_ahead e b t)) (branches e))%Q
    else None.

  Definition check_rise (n : node) (x : N) (e : edge) : bool :=
    let needed := remembered (keys (matrix_for (hindsight G) x)) (threshold e) in
    every (work n) (fun s paid =>
      every (options (hindsight G) s x) (fun t c =>
        present (needed t) (fun least => least <=? paid + c)%Q)).

  Definition check_edge (n : node) (x : N) (e : edge) : bool :=
    check_flows G known (prices P) (nodes P) n x e &&
    check_rise n x e &&
    forallb (fun b => has (nodes P) (head b) && no_later G (day (node_at (head b))) (S (day n)))
      (branches e) &&
    (mean_price (prices P) x e
     + total (fun b => share b * potential (node_at (head b))) (branches e)
     <=? potential n + rate claim * rise e + daily claim)%Q.

  Definition needs_no_edge (n : node) (x : N) : bool :=
    every (work n) (fun s _ =>
      every (options (hindsight G) s x) (fun t _ => hopeless G (stamina P) (S (day n)) t)).

  Definition check_node (n : node) : bool :=
    every (work n) (fun _ paid => 0 <=? paid)%Q &&
    implb (may_end (duration G) (day n)) (potential (node_at 0) <=? potential n + fixed claim)%Q &&
    every (by_input (hindsight G)) (fun x _ =>
      match get (edges n) x with Some e => check_edge n x e | None => needs_no_edge n x end).

  Definition check_start : bool :=
    has (nodes P) 0 &&
    (day (node_at 0) =? 0)%nat &&
    balanced (targets (node_at 0)) [(origin (player G), 1%Q)] &&
    present (get (work (node_at 0)) (origin (hindsight G))) (equal 0).

  Definition check_policy : bool :=
    (0 <=? rate claim)%Q &&
    check_lags G (lags P) (prices P) &&
    check_stamina G (stamina P) &&
    check_start &&
    every (nodes P) (fun _ => check_node).

  Hypothesis symmetries_checked : check_symmetries G (lags P) known = true.
  Hypothesis rate_nonneg : 0 <= rate claim.
  Hypothesis lags_checked : check_lags G (lags P) (prices P) = true.
  Hypothesis stamina_checked : check_stamina G (stamina P) = true.
  Hypothesis nodes_checked : every (nodes P) (fun _ => check_node) = true.

  (** The policy is at the node i in the frame g, hindsight is at t with the work [paid] done, and
      it goes on to serve xs for the total [best]. *)
  Record on_course (i : N) (g : symmetry) (t : N) (paid : Q) (xs : list N) (best : R) : Prop := {
    node_exists : has (nodes P) i = true;
    frame_symmetric : symmetric G g;
    frame_keeps_lags : keeps_matrix (on_states g) (lags P) (lags P);
    work_done : get (work (node_at i)) t = Some paid;
    way_ahead : completes G (day (node_at i)) g t xs best
  }.

  (** Each node has passed its check. *)
  Lemma node_checked i : has (nodes P) i = true -> check_node (node_at i) = true.
  Proof.
    intros (n & Hn & _)%present_spec.
    unfold Flows.node_at, get_or.
    rewrite Hn.
    exact (every_spec nodes_checked Hn).
  Qed.

  (** An input that can go on to an end finds an edge, which has passed its check. *)
  Lemma edge_checked i g t paid x xs best :
    on_course i g t paid (x :: xs) best ->
    check_edge (node_at i) (on_inputs g x) (edge_at i (on_inputs g x)) = true.
  Proof.
    intros [Hnode%node_checked Hg _ Hpaid [Hlength Hschedule]].
    apply first_move in Hschedule as (t' & c & rest & Hmove & _ & Hrest); [|exact Hg].
    apply andb_prop in Hnode as [_ Hinputs].
    pose proof (every_spec Hinputs (input_is_listed Hmove)) as Hinput.
    cbv beta in Hinput.
    unfold Flows.edge_at, get_or.
    destruct (get (edges _) _) as [e|]; [exact Hinput|].
    pose proof (every_spec (every_spec Hinput Hpaid) Hmove) as Hhopeless.
    destruct (hopeless_sound (xs := xs) (best := rest) stamina_checked Hg Hhopeless).
    split; [|exact Hrest].
    now rewrite Nat.add_succ_comm.
  Qed.

  (** One day on, each branch is on course again, and hindsight has paid for the rise. *)
  Lemma next_day i g t paid x xs best :
    on_course i g t paid (x :: xs) best ->
    let e := edge_at i (on_inputs g x) in
    exists t' rest,
      rise e + average (fun b => share b) (fun b => or_zero (work_ahead e b t')) (branches e) + rest
        <= paid + best /\
      forall b, In b (branches e) ->
        on_course (head b) (compose g (renaming_of e)) (on_hindsight (renaming_of e) t')
          (or_zero (work_ahead e b t')) xs rest.
  Proof.
    intros Hcourse e.
    pose proof (edge_checked Hcourse) as Hedge.
    fold e in Hedge.
    unfold check_edge in Hedge.
    rewrite !andb_true_iff in Hedge.
    destruct Hedge as [[[_ Hrise] Hheads] _], Hcourse as [_ Hg Hlags Hpaid [Hlength Hschedule]].
    apply first_move in Hschedule as (t' & c & rest & Hmove & -> & Hrest); [|exact Hg].
    destruct (present_spec (every_spec (every_spec Hrise Hpaid) Hmove)) as (least & Hleast & Hle).
    rewrite remembered_spec in Hleast.
    unfold threshold in Hleast.
    destruct (forallb _ _) eqn:Hfinite in Hleast; [injection Hleast as <- | discriminate].
    to_reals in Hle.
    exists t', rest.
    split; [lra|].
    intros b Hb.
    destruct (andb_prop (each Hheads Hb)) as [Hhead Hday].
    destruct (present_spec (each Hfinite Hb)) as (ahead & Hahead & _).
    destruct (check_symmetries_sound symmetries_checked (turn e)) as [Hturn Hturn_lags].
    split.
    - exact Hhead.
    - now apply compose_symmetric.
    - intros u v.
      cbn.
      now rewrite Hturn_lags.
    - rewrite Hahead.
      exact Hahead.
    - split.
      + apply (no_later_spec Hday); now rewrite Nat.add_succ_comm.
      + cbn.
        now rewrite (back_forth _ (hindsight_bijective Hturn)).
  Qed.

  Notation draws := (draws known (prices P) (nodes P)).
  Notation outlay := (outlay known (prices P) (nodes P)).

  (** From a target of positive mass, the flows are a leader that can be followed. *)
  Lemma flows_lead xs : forall i g t paid best b,
    on_course i g t paid xs best -> 0 < integral (targets (node_at i)) (indicator b) ->
    leads G (lags P) own_target draws (Build_leader i g b) xs.
  Proof.
    induction xs as [|x xs IH]; intros i g t paid best b Hcourse Hmass; [exact I|].
    pose proof (edge_checked Hcourse) as Hedge.
    destruct (next_day Hcourse) as (t' & rest & _ & Hnext).
    apply andb_prop in Hedge as [[[Hflows _]%andb_prop _]%andb_prop _].
    cbn [leads].
    unfold Flows.draws at 1 2 3.
    cbn [place frame aimed].
    set (e := edge_at i _) in *.
    rewrite (departure_margin Hflows) in Hmass.
    fold (leaving e b) in Hmass.
    split; [|split].
    - rewrite sum_map.
      cbn [odds].
      unfold Rdiv.
      rewrite sum_scale_right, <- leaving_spec.
      field; lra.
    - intros Hkind.
      rewrite map_length.
      now apply (single_flow Hflows).
    - intros d (a & <- & [Ha <-%N.eqb_eq]%filter_In)%in_map_iff.
      cbn [odds charge sequel].
      destruct (arc_checked Hflows Ha) as [Hpositive Hprice].
      split; [now apply Rlt_le, Rdiv_lt_0_compat|].
      split.
      + destruct (check_symmetries_sound symmetries_checked (turn e)) as [Hturn _].
        unfold own_target.
        cbn.
        rewrite (back_forth _ (states_bijective Hturn)).
        apply follows_in_frame; try apply Hcourse.
        now apply (check_lags_sound lags_checked).
      + apply in_flat_map in Ha as (br & Hbr & (f & <- & Hf)%in_map_iff).
        apply (IH _ _ _ _ _ _ (Hnext br Hbr)).
        now apply (arrival_positive Hflows).
  Qed.

  (** The sum along hindsight's schedule. *)
  Lemma outlay_bounded xs : forall i g t paid best,
    on_course i g t paid xs best ->
    outlay i g xs <= potential (node_at i) - potential (node_at 0)
                     + rate claim * (paid + best) + daily claim * INR (length xs) + fixed claim.
  Proof.
    induction xs as [|x xs IH]; intros i g t paid best Hcourse.
    - destruct Hcourse as [Hnode%node_checked _ _ Hpaid [Hlength Hschedule]].
      apply andb_prop in Hnode as [[Hsigns Hend]%andb_prop _].
      rewrite Nat.add_0_r in Hlength.
      apply may_end_spec in Hlength.
      rewrite Hlength in Hend.
      cbn [implb] in Hend.
      to_reals in Hend.
      apply (every_spec Hsigns) in Hpaid; to_reals in Hpaid.
      inversion Hschedule.
      subst.
      unfold Flows.outlay, integral.
      cbn [promised length INR].
      rewrite average_const.
      nra.
    - pose proof (edge_checked Hcourse) as Hedge.
      destruct (next_day Hcourse) as (t' & rest & Hrise & Hnext).
      apply andb_prop in Hedge as [[[Hflows _]%andb_prop _]%andb_prop Hpotential].
      to_reals in Hpotential.
      rewrite (outlay_step xs Hflows).
      set (e := edge_at i _) in *.
      set (common := rate claim * rest + daily claim * INR (length xs) + fixed claim - potential
        (node_at 0)).
      assert (Hahead :
        average (fun b => share b)
          (fun b => outlay (head b) (compose g (renaming_of e)) xs) (branches e)
        <= average (fun b => share b)
             (fun b => potential (node_at (head b)) + rate claim * or_zero
               (work_ahead e b t') + common)
             (branches e)).
      { apply average_le; intros b Hb.
        split; [now apply (arrival_margin Hflows)|].
        specialize (IH _ _ _ _ _ (Hnext b Hb)).
        unfold common; lra. }
      rewrite !average_plus, average_scale, average_const, (shares_add_up Hflows) in Hahead.
      cbn [length].
      rewrite S_INR.
      unfold common in Hahead.
      nra.
  Qed.

  (** So the follower of node 0 keeps the claim. *)
  Lemma follower_keeps :
    check_start = true -> exists A, keeps G A (rate claim) (daily claim) (fixed claim).
  Proof.
    intros [[[Hexists Hday%Nat.eqb_eq]%andb_prop Htargets]%andb_prop Hwork]%andb_prop.
    apply present_spec in Hwork as (paid & Hpaid & Hnothing); to_reals in Hnothing.
    destruct (check_lags_sound lags_checked) as (Hsigns & (lag & Hlag & Hno_lag) & _).
    set (first := Build_leader 0 identity (origin (player G))).
    exists (follower G (lags P) own_target draws first).
    intros xs best Hlength Hschedule.
    assert (Hcourse : on_course 0 identity (origin (hindsight G)) paid xs best).
    { split; trivial using identity_symmetric; [easy | now rewrite Hday]. }
    assert (Hfirst : forall f, integral (targets (node_at 0)) f = f (origin (player G))).
    { intros f.
      rewrite (balanced_spec f Htargets).
      cbn; lra. }
    assert (Hleads : leads G (lags P) own_target draws first xs).
    { apply (flows_lead Hcourse).
      rewrite Hfirst.
      unfold indicator.
      rewrite N.eqb_refl; lra. }
    split; [now apply follower_serves with lag|].
    eapply Rle_trans; [now apply follower_pays with (old := lag)|].
    apply outlay_bounded in Hcourse.
    unfold Flows.outlay in Hcourse.
    rewrite Hfirst in Hcourse.
    fold first in Hcourse.
    nra.
  Qed.
End Potentials.

(** The upper bound: a policy that passes its check gives an algorithm that keeps the claim. *)
Theorem check_policy_sound G known P claim :
  check_symmetries G (lags P) known = true -> check_policy G known P claim = true ->
  exists A, keeps G A (rate claim) (daily claim) (fixed claim).
Proof.
  unfold check_policy.
  rewrite !andb_true_iff.
  intros Hsymmetries [[[[Hrate Hlags] Hstamina] Hstart] Hnodes].
  to_reals in Hrate.
  now apply (follower_keeps Hsymmetries).
Qed.
