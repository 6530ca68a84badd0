(** * Tables: finite maps from numbers, which are quick both to search and to list *)

From Coq Require Import FMapPositive.
From Piste Require Export Rationals.

Section Tables.
  Context {X : Type}.

  (** Coq's search trees have keys from 1, and ours are from 0. *)
  Definition search (tree : PositiveMap.t X) (key : N) := PositiveMap.find (N.succ_pos key) tree.
  Definition insert (key : N) (value : X) := PositiveMap.add (N.succ_pos key) value.
  Definition no_keys := PositiveMap.empty X.

  (** The empty tree has no key. *)
  Lemma search_no_keys key : search no_keys key = None.
  Proof. apply PositiveMap.gempty. Qed.

  (** An insertion changes its own key and no other. *)
  Lemma search_insert key value tree other :
    search (insert key value tree) other
      = if (key =? other)%N then Some value else search tree other.
  Proof.
    destruct (N.eqb_spec key other) as [->|Hdiffer].
    - apply PositiveMap.gss.
    - apply PositiveMap.gso; intros Hsame%(f_equal Pos.pred_N).
      rewrite !N.pos_pred_succ in Hsame.
      congruence.
  Qed.

  Definition contents (tree : PositiveMap.t X) : list (N * X) :=
    map (fun e => (Pos.pred_N (fst e), snd e)) (PositiveMap.elements tree).

  (** [contents] lists just what [search] finds. *)
  Lemma contents_spec tree key value :
    In (key, value) (contents tree) <-> search tree key = Some value.
  Proof.
    unfold contents, search.
    rewrite in_map_iff.
    split.
    - intros ((p, v) & [= <- <-] & Hin%PositiveMap.elements_complete).
      replace (N.succ_pos (Pos.pred_N p)) with p; [exact Hin|].
      destruct p; cbn; now rewrite ?Pos.succ_pred_double.
    - intros Hfound%PositiveMap.elements_correct.
      exists (N.succ_pos key, value).
      cbn.
      now rewrite N.pos_pred_succ.
  Qed.

  (** It lists no key twice. *)
  Lemma contents_distinct tree : NoDup (map fst (contents tree)).
  Proof.
    unfold contents.
    rewrite map_map.
    induction (PositiveMap.elements_3w tree) as [|e rest Hnew _ IH]; constructor; [|exact IH].
    intros (other & Hsame%(f_equal N.succ) & Hother)%in_map_iff.
    cbn [fst] in Hsame.
    rewrite !N.succ_pos_pred in Hsame.
    apply Hnew, SetoidList.InA_alt.
    exists other.
    now injection Hsame.
  Qed.

  Record table := {
    get : N -> option X;
    entries : list (N * X);
    entries_spec : forall key value, In (key, value) entries <-> get key = Some value;
    keys_distinct : NoDup (map fst entries)
  }.

  Definition of_tree tree : table :=
    Build_table (search tree) (contents tree) (contents_spec tree) (contents_distinct tree).
  Definition empty : table := of_tree no_keys.

  (** The table of a list of keys and values. *)
  Definition keyed (pairs : list (N * X)) : table :=
    of_tree (fold_right (fun e => insert (fst e) (snd e)) no_keys pairs).

  Fixpoint tree_from (first : N) (items : list (option X)) :=
    match items with
    | [] => no_keys
    | None :: rest => tree_from (N.succ first) rest
    | Some value :: rest => insert first value (tree_from (N.succ first) rest)
    end.

  (** The table of a list, by position. *)
  Definition numbered (items : list (option X)) : table := of_tree (tree_from 0 items).
  Definition listed (items : list X) : table := numbered (map Some items).

  (** [tree_from] numbers the items from [first] on. *)
  Lemma search_tree_from items : forall first key,
    search (tree_from first items) key =
    if (key <? first)%N then None else nth (N.to_nat (key - first)) items None.
  Proof.
    induction items as [|item rest IH]; intros first key; cbn [tree_from].
    { rewrite search_no_keys.
      now destruct (key <? first)%N, (N.to_nat (key - first)). }
    destruct item; rewrite ?search_insert, IH.
    all: destruct (N.eqb_spec first key), (N.ltb_spec key first), (N.ltb_spec key (N.succ first)).
    all: try lia; try reflexivity.
    all: destruct (N.to_nat (key - first)) eqn:Hplace; try lia; try reflexivity.
    all: cbn [nth]; f_equal; lia.
  Qed.

  (** So [numbered] holds the items of its list. *)
  Lemma get_numbered items key : get (numbered items) key = nth (N.to_nat key) items None.
  Proof.
    cbn.
    rewrite search_tree_from, N.sub_0_r.
    now destruct key.
  Qed.

  Definition get_or (default : X) (t : table) (key : N) : X :=
    match get t key with Some value => value | None => default end.

  (** And so does [listed]. *)
  Lemma get_listed default items key :
    get_or default (listed items) key = nth (N.to_nat key) items default.
  Proof.
    unfold get_or, listed.
    rewrite get_numbered.
    generalize (N.to_nat key).
    induction items as [|item rest IH]; intros [|place]; cbn; auto.
  Qed.

  (** ** Tests *)

  Definition present (found : option X) (test : X -> bool) : bool :=
    match found with Some value => test value | None => false end.
  Definition has (t : table) (key : N) : bool := present (get t key) (fun _ => true).

  Definition every (t : table) (test : N -> X -> bool) : bool :=
    forallb (fun e => test (fst e) (snd e)) (entries t).

  (** [find] stops at the first success, where [existsb] would compute every test. *)
  Definition some (t : table) (test : N -> X -> bool) : bool :=
    if find (fun e => test (fst e) (snd e)) (entries t) then true else false.

  (** What [present] shows. *)
  Lemma present_spec {found test} :
    present found test = true -> exists value, found = Some value /\ test value = true.
  Proof. destruct found; cbn; [eauto | discriminate]. Qed.

  (** What [every] shows. *)
  Lemma every_spec {t test key value} :
    every t test = true -> get t key = Some value -> test key value = true.
  Proof.
    unfold every.
    rewrite forallb_forall, <- entries_spec.
    intros Hall Hin.
    exact (Hall _ Hin).
  Qed.

  (** What [some] shows. *)
  Lemma some_spec {t test} :
    some t test = true -> exists key value, get t key = Some value /\ test key value = true.
  Proof.
    unfold some.
    destruct (find _ _) as [[key value]|] eqn:Hfound; [intros _ | discriminate].
    apply find_some in Hfound as [Hin%entries_spec Htest].
    eauto.
  Qed.

  (** What [forallb] shows. *)
  Lemma each {test : X -> bool} {items item} :
    forallb test items = true -> In item items -> test item = true.
  Proof. rewrite forallb_forall; auto. Qed.

  (** The function f, with its values at these keys computed once and for all. *)
  Definition remembered (keys : list N) (f : N -> X) : N -> X :=
    let tree := fold_right (fun key => insert key (f key)) no_keys keys in
    fun key => match search tree key with Some value => value | None => f key end.

  (** Remembering changes no value. *)
  Lemma remembered_spec keys f key : remembered keys f key = f key.
  Proof.
    unfold remembered.
    induction keys as [|first rest IH]; cbn [fold_right].
    - now rewrite search_no_keys.
    - rewrite search_insert.
      now destruct (N.eqb_spec first key) as [->|].
  Qed.
End Tables.
Arguments table : clear implicits.

Definition keys {X} (t : table X) : list N := map fst (entries t).

(** [keys] lists the keys that have a value. *)
Lemma keys_spec {X} (t : table X) key : In key (keys t) <-> exists value, get t key = Some value.
Proof.
  unfold keys.
  rewrite in_map_iff.
  split.
  - intros ((k, value) & <- & Hin%entries_spec); eauto.
  - intros (value & Hin%entries_spec).
    now exists (key, value).
Qed.

(** The same, by the test [has]. *)
Lemma keys_has {X} (t : table X) key : In key (keys t) <-> has t key = true.
Proof.
  rewrite keys_spec.
  unfold has.
  destruct (get t key); cbn; split; eauto; [now intros (? & ?) | easy].
Qed.

(** The items that have each key, sorted out once and for all. *)
Definition grouped {X} (key_of : X -> N) (items : list X) : N -> list X :=
  let group tree key := match search tree key with Some found => found | None => [] end in
  group (fold_right (fun a tree => insert (key_of a) (a :: group tree (key_of a)) tree)
           no_keys items).

(** A group holds just the items with its key. *)
Lemma grouped_spec {X} (key_of : X -> N) items key :
  grouped key_of items key = filter (fun a => key_of a =? key)%N items.
Proof.
  unfold grouped.
  induction items as [|a rest IH]; cbn [fold_right filter].
  - now rewrite search_no_keys.
  - rewrite search_insert, <- IH.
    now destruct (N.eqb_spec (key_of a) key) as [->|].
Qed.

(** The function f, with its first [count] values computed once and for all. *)
Definition tabulated {X} (count : nat) (f : nat -> X) : nat -> X :=
  let values := map f (seq 0 count) in
  fun k => match nth_error values k with Some value => value | None => f k end.

(** Tabulating changes no value. *)
Lemma tabulated_spec {X} count (f : nat -> X) k : tabulated count f k = f k.
Proof.
  unfold tabulated.
  destruct (nth_error _ k) as [value|] eqn:Hfound; [|reflexivity].
  assert (Hwithin : (k < length (map f (seq 0 count)))%nat) by (apply nth_error_Some; congruence).
  rewrite map_length, seq_length in Hwithin.
  apply (fun H => nth_error_nth _ _ (f O) H) in Hfound.
  now rewrite map_nth, seq_nth in Hfound.
Qed.

(** A matrix is a table of rows. A missing entry stands for infinity. *)
Notation matrix := (table (table Q)).
Definition row (m : matrix) : N -> table Q := get_or empty m.
Definition entry (m : matrix) (i j : N) : option Q := get (row m i) j.

Definition every_entry (m : matrix) (test : N -> N -> Q -> bool) : bool :=
  every m (fun i values => every values (test i)).

(** What [every_entry] shows. *)
Lemma every_entry_spec {m test i j value} :
  every_entry m test = true -> entry m i j = Some value -> test i j value = true.
Proof.
  unfold entry, row, get_or.
  intros Hall.
  destruct (get m i) as [values|] eqn:Hrow.
  - apply every_spec, (every_spec Hall Hrow).
  - cbn.
    now rewrite search_no_keys.
Qed.
