(** * The rule of days: a policy needs an edge only where the input can go on to an end *)

From Piste Require Export Symmetries.

Set Implicit Arguments.
Unset Strict Implicit.

Section Horizons.
  (** From a state that is listed in [stamina], hindsight can serve at most that many more days. *)
  Variables (G : game) (stamina : table N).

  Definition check_stamina : bool :=
    every (by_input (hindsight G)) (fun _ m =>
      every stamina (fun s days =>
        every (row m s) (fun t _ => present (get stamina t) (fun left => left <? days)%N))).

  (** Hindsight, in the state t of the frame g, can serve xs for the total [best], and the input
      may end after that. *)
  Definition completes (day : nat) (g : symmetry) (t : N) (xs : list N) (best : R) : Prop :=
    has_length (duration G) (day + length xs) /\
    schedule (cost (hindsight G)) (back (on_hindsight g) t) xs best.

  (** The first move of a schedule, in the names of a frame. *)
  Lemma first_move g t x xs best :
    symmetric G g -> schedule (cost (hindsight G)) (back (on_hindsight g) t) (x :: xs) best ->
    exists t' c rest,
      cost (hindsight G) t (on_inputs g x) t' = Some c /\ best = c + rest /\
      schedule (cost (hindsight G)) (back (on_hindsight g) t') xs rest.
  Proof.
    intros Hg Hschedule.
    inversion Hschedule as [|? ? u c ? rest Hmove Hrest].
    subst.
    rewrite <- (hindsight_kept Hg), (forth_back _ (hindsight_bijective Hg)) in Hmove.
    exists (on_hindsight g u), c, rest.
    now rewrite (back_forth _ (hindsight_bijective Hg)).
  Qed.

  (** Each move lowers the stamina, so no schedule is longer. *)
  Lemma stamina_bounds g :
    check_stamina = true -> symmetric G g ->
    forall xs t days best, get stamina t = Some days ->
    schedule (cost (hindsight G)) (back (on_hindsight g) t) xs best ->
    (length xs <= N.to_nat days)%nat.
  Proof.
    intros Hcheck Hg.
    induction xs as [|x xs IH]; intros t days best Hdays Hschedule; cbn [length]; [lia|].
    apply first_move in Hschedule as (t' & c & rest & Hmove & _ & Hrest); [|exact Hg].
    pose proof (every_spec (every_spec Hcheck (input_is_listed Hmove)) Hdays) as Hrow.
    destruct (present_spec (every_spec Hrow Hmove)) as (left & Hleft & Hless%N.ltb_lt).
    specialize (IH _ _ _ Hleft Hrest).
    lia.
  Qed.

  (** No input can end once hindsight is in the state t after this day. *)
  Definition hopeless (day : nat) (t : N) : bool :=
    match duration G with
    | AnyLength => false
    | AtMost T => T <? day
    | Exactly T => (T <? day) || present (get stamina t) (fun days => day + N.to_nat days <? T)
    end%nat.

  (** What [hopeless] shows. *)
  Lemma hopeless_sound day g t xs best :
    check_stamina = true -> symmetric G g -> hopeless day t = true -> ~ completes day g t xs best.
  Proof.
    unfold hopeless, completes.
    intros Hcheck Hg Hhopeless [Hlength Hschedule].
    destruct (duration G) as [|T|T]; cbn in Hlength.
    - discriminate.
    - apply orb_prop in Hhopeless as [Hlate%Nat.ltb_lt | Hweak]; [lia|].
      apply present_spec in Hweak as (days & Hdays & Hshort%Nat.ltb_lt).
      pose proof (stamina_bounds Hcheck Hg Hdays Hschedule).
      lia.
    - apply Nat.ltb_lt in Hhopeless; lia.
  Qed.

  (** What may follow the day [late] may also follow the day [early]. *)
  Definition no_later (early late : nat) : bool :=
    match duration G with
    | AnyLength => true
    | Exactly _ => early =? late
    | AtMost _ => (1 <=? early) && (early <=? late)
    end%nat.

  (** What [no_later] shows. *)
  Lemma no_later_spec early late more :
    no_later early late = true ->
    has_length (duration G) (late + more) -> has_length (duration G) (early + more).
  Proof.
    unfold no_later.
    destruct (duration G); cbn [has_length]; rewrite ?andb_true_iff, ?Nat.eqb_eq, ?Nat.leb_le; lia.
  Qed.
End Horizons.
