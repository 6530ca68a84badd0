(** * The rule of balance: two lists of masses put the same total on each key

    It tests the margins of a policy's flows. *)

From Piste Require Export Tables.

Definition masses := list (N * Q).

Definition tally (items : masses) :=
  fold_right (fun e tree => insert (fst e) (add (snd e) (or_zero (search tree (fst e)))) tree)
    no_keys items.

Definition balanced (these those : masses) : bool :=
  let left := tally these in
  let right := tally those in
  let agree (e : N * Q) := (or_zero (search left (fst e)) =? or_zero (search right (fst e)))%Q in
  forallb agree (contents left) && forallb agree (contents right).

(** The sum of f over the keys, each weighted with its mass. *)
Definition integral (items : masses) (f : N -> R) : R :=
  average (fun e : N * Q => snd e) (fun e => f (fst e)) items.

Definition indicator (key other : N) : R := if (other =? key)%N then 1 else 0.

(** A tally holds the total mass of each key. *)
Lemma tally_spec items key :
  or_zero (search (tally items) key) = integral items (indicator key) :> R.
Proof.
  unfold integral, average.
  induction items as [|[other mass] rest IH]; cbn [tally fold_right sum fst snd].
  - rewrite search_no_keys.
    apply real_zero.
  - fold (tally rest).
    rewrite search_insert, <- IH.
    unfold indicator.
    destruct (N.eqb_spec other key) as [->|]; cbn [or_zero]; to_reals; ring.
Qed.

(** A sum over distinct keys can pick out one of them. *)
Lemma sum_indicator f key all :
  NoDup all -> In key all -> sum (fun k => indicator k key * f k) all = f key.
Proof.
  intros Hdistinct (before & after & ->)%in_split.
  apply NoDup_remove_2 in Hdistinct.
  assert (Hrest : sum (fun k => indicator k key * f k) (before ++ after) = 0).
  { rewrite <- (sum_zero (before ++ after)).
    apply sum_ext; intros k Hk.
    unfold indicator.
    destruct (N.eqb_spec key k) as [->|]; [contradiction | ring]. }
  rewrite sum_app in *.
  cbn [sum].
  unfold indicator at 2.
  rewrite N.eqb_refl.
  lra.
Qed.

(** A sum can be taken key by key. *)
Lemma sum_by_key {X} (key_of : X -> N) f items all :
  NoDup all -> (forall a, In a items -> In (key_of a) all) ->
  sum f items = sum (fun key => sum (fun a => indicator key (key_of a) * f a) items) all.
Proof.
  intros Hdistinct Hcovered.
  rewrite sum_swap.
  apply sum_ext; intros a Ha.
  now rewrite (sum_indicator (fun _ => f a)) by auto.
Qed.

(** So can an integral. *)
Lemma integral_by_key items f all :
  NoDup all -> incl (map fst items) all ->
  integral items f = sum (fun key => integral items (indicator key) * f key) all.
Proof.
  intros Hdistinct Hcovered.
  unfold integral, average.
  rewrite (sum_by_key fst _ items all) by auto using in_map.
  apply sum_ext; intros key _.
  rewrite <- sum_scale_right.
  apply sum_ext; intros e _.
  unfold indicator.
  destruct (N.eqb_spec (fst e) key) as [->|]; ring.
Qed.

(** Balanced lists have the same tally. *)
Lemma balanced_tally these those key :
  balanced these those = true ->
  or_zero (search (tally these) key) = or_zero (search (tally those) key) :> R.
Proof.
  intros [Hleft Hright]%andb_prop.
  destruct (search (tally these) key) as [mass|] eqn:Hthese.
  { rewrite <- Hthese.
    apply contents_spec in Hthese.
    apply equal_spec, (each Hleft Hthese). }
  destruct (search (tally those) key) as [mass|] eqn:Hthose; [|reflexivity].
  rewrite <- Hthese, <- Hthose.
  apply contents_spec in Hthose.
  apply equal_spec, (each Hright Hthose).
Qed.

(** So they give every function the same integral. *)
Theorem balanced_spec {these those} f :
  balanced these those = true -> integral these f = integral those f.
Proof.
  intros Hbalanced.
  set (all := nodup N.eq_dec (map fst these ++ map fst those)).
  assert (Hdistinct : NoDup all) by apply NoDup_nodup.
  rewrite (integral_by_key these f all), (integral_by_key those f all); trivial.
  2, 3: intros key Hkey; apply nodup_In, in_or_app; auto.
  apply sum_ext; intros key _.
  now rewrite <- !tally_spec, (balanced_tally these those).
Qed.
