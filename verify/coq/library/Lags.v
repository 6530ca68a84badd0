(** * The rule of lags: an algorithm that follows a moving target pays at most the target's prices

    [entry lag b s] is what the state s may still have to pay for being behind the target b. *)

From Piste Require Export Symmetries.

Set Implicit Arguments.
Unset Strict Implicit.

Section Lags.
  Variables (G : game) (lag : matrix).

  (** When the target goes from b to [aim] on the input x, each state that lags has a move whose
      cost and change of lag are within the price. *)
  Definition follows (b x aim : N) (price : Q) : Prop :=
    forall s old, entry lag b s = Some old ->
    exists t c new,
      cost (player G) s x t = Some c /\ entry lag aim t = Some new /\ c + new <= old + price.

  Definition keeps_up (aim : N) (bound : Q) : N -> Q -> bool :=
    let behind := row lag aim in
    fun t c => present (get behind t) (fun new => c + new <=? bound)%Q.

  (** [prices] has the price of each change of target that the policy makes. *)
  Definition check_lags (prices : machine) : bool :=
    every_entry lag (fun _ _ value => 0 <=? value)%Q &&
    present (entry lag (origin (player G)) (origin (player G))) (equal 0) &&
    every_move prices (fun x b aim price =>
      every (row lag b) (fun s old => some (options (player G) s x) (keeps_up aim (old + price)))).

  (** No lag is negative, the start does not lag behind itself, and each price can be followed. *)
  Lemma check_lags_sound prices :
    check_lags prices = true ->
    (forall b s value, entry lag b s = Some value -> 0 <= value) /\
    (exists value, entry lag (origin (player G)) (origin (player G)) = Some value /\ 0 = value) /\
    (forall b x aim price, cost prices b x aim = Some price -> follows b x aim price).
  Proof.
    intros [[Hsigns Hstart]%andb_prop Hprices]%andb_prop.
    repeat split.
    - intros b s value Hlag%(every_entry_spec Hsigns).
      now to_reals in Hlag.
    - apply present_spec in Hstart as (value & Hlag & Hzero).
      to_reals in Hzero; eauto.
    - intros b x aim price Hprice%(every_move_spec Hprices) s old Hold%(every_spec Hprice).
      apply some_spec in Hold as (t & c & Hmove & (new & Hnew & Hwithin)%present_spec).
      to_reals in Hwithin.
      now exists t, c, new.
  Qed.

  (** What can be followed in a node's names can be followed in the problem's own. *)
  Lemma follows_in_frame g b x aim price :
    symmetric G g -> keeps_matrix (on_states g) lag lag ->
    follows b (on_inputs g x) aim price ->
    follows (back (on_states g) b) x (back (on_states g) aim) price.
  Proof.
    intros Hg Hlags Hfollows s old Hold.
    pose proof (forth_back _ (states_bijective Hg)) as Hundo.
    rewrite <- Hlags, Hundo in Hold.
    destruct (Hfollows _ _ Hold) as (t & c & new & Hmove & Hnew & Hwithin).
    exists (back (on_states g) t), c, new.
    now rewrite <- (player_kept Hg), <- Hlags, !Hundo.
  Qed.

  (** The move by which the algorithm follows. *)
  Definition pursue (s x b aim : N) (price : Q) : N :=
    let good e := keeps_up aim (or_zero (entry lag b s) + price) (fst e) (snd e) in
    match find good (entries (options (player G) s x)) with Some e => fst e | None => s end.

  (** It is one of the moves that [follows] promises. *)
  Lemma pursue_spec s x b aim price old :
    follows b x aim price -> entry lag b s = Some old ->
    exists c new,
      cost (player G) s x (pursue s x b aim price) = Some c /\
      entry lag aim (pursue s x b aim price) = Some new /\ c + new <= old + price.
  Proof.
    intros Hfollows Hold.
    unfold pursue.
    rewrite Hold.
    destruct (find _ _) as [[t c]|] eqn:Hfound.
    - apply find_some in Hfound as [Hmove%entries_spec (new & Hnew & Hwithin)%present_spec].
      to_reals in Hwithin.
      now exists c, new.
    - destruct (Hfollows _ _ Hold) as (t & c & new & Hmove%entries_spec & Hnew & Hwithin).
      apply (fun Hnone => find_none _ _ Hnone _ Hmove) in Hfound.
      unfold keeps_up, entry in Hfound, Hnew.
      cbn [fst snd] in Hfound.
      rewrite Hnew in Hfound.
      apply not_true_iff_false in Hfound.
      destruct Hfound; cbn [present or_zero].
      now to_reals.
  Qed.

  (** ** A leader, which draws the targets, and its follower *)

  Record draw (Leader : Type) := { odds : R; charge : Q; sequel : Leader }.
  Arguments odds {Leader}.
  Arguments charge {Leader}.
  Arguments sequel {Leader}.

  Variables (Leader : Type) (target : Leader -> N) (draws : Leader -> N -> list (draw Leader)).

  (** The expected sum of the prices. *)
  Fixpoint promised (l : Leader) (xs : list N) : R :=
    match xs with
    | [] => 0
    | x :: later => average odds (fun d => charge d + promised (sequel d) later) (draws l x)
    end.

  (** On these inputs, each of the leader's draws is a distribution, and can be followed. *)
  Fixpoint leads (l : Leader) (xs : list N) : Prop :=
    match xs with
    | [] => True
    | x :: later =>
        sum odds (draws l x) = 1 /\
        (kind G = Deterministic -> length (draws l x) = 1%nat) /\
        forall d, In d (draws l x) ->
          0 <= odds d /\ follows (target l) x (target (sequel d)) (charge d) /\
            leads (sequel d) later
    end.

  Definition follow (l : Leader) (s x : N) (d : draw Leader) : outcome (Leader * N) :=
    let t := pursue s x (target l) (target (sequel d)) (charge d) in
    {| chance := odds d; state := t; memory := (sequel d, t) |}.

  Definition follower (first : Leader) : algorithm :=
    {| Memory := Leader * N;
       blank := (first, origin (player G));
       step m x := map (follow (fst m) (snd m) x) (draws (fst m) x) |}.

  (** The follower makes allowed moves only. *)
  Theorem follower_serves first xs : forall l s old,
    leads l xs -> entry lag (target l) s = Some old ->
    serves (kind G) (cost (player G)) (follower first) (l, s) s xs.
  Proof.
    induction xs as [|x xs IH]; intros l s old; [easy|].
    intros (Hone & Hsingle & Hdraws) Hold.
    cbn [serves step follower fst snd].
    rewrite sum_map, map_length.
    split; [exact Hone|].
    split; [exact Hsingle|].
    intros o (d & <- & Hd)%in_map_iff.
    cbn [follow chance state memory].
    destruct (Hdraws d Hd) as (Hodds & Hfollows & Hlater).
    destruct (pursue_spec Hfollows Hold) as (c & new & -> & Hnew & _).
    repeat split; [exact Hodds | discriminate | eauto].
  Qed.

  (** It pays at most its first lag and the prices, since the lags cancel along the way. *)
  Theorem follower_pays first xs :
    (forall b s value, entry lag b s = Some value -> 0 <= value) ->
    forall l s old, leads l xs -> entry lag (target l) s = Some old ->
    expected (cost (player G)) (follower first) (l, s) s xs <= old + promised l xs.
  Proof.
    intros Hsigns.
    induction xs as [|x xs IH]; intros l s old.
    { intros _ Hold%Hsigns.
      cbn; lra. }
    intros (Hone & _ & Hdraws) Hold.
    cbn [expected promised step follower fst snd].
    rewrite sum_map.
    rewrite <- (Rmult_1_l old), <- Hone, <- average_const, <- average_plus.
    apply (average_le odds); intros d Hd; cbn [follow chance state memory].
    destruct (Hdraws d Hd) as (Hodds & Hfollows & Hlater).
    destruct (pursue_spec Hfollows Hold) as (c & new & -> & Hnew & Hwithin).
    specialize (IH _ _ _ Hlater Hnew).
    cbn [or_zero]; lra.
  Qed.
End Lags.
Arguments odds {Leader}.
Arguments charge {Leader}.
Arguments sequel {Leader}.
