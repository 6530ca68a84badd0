(** * Lotteries: finite distributions, and mixtures of them *)

From Piste Require Export Sums.

Set Implicit Arguments.
Unset Strict Implicit.

Definition lottery (X : Type) := list (R * X).

Section Lotteries.
  Context {X : Type}.
  Implicit Types (D : lottery X) (f g : X -> R).

  Definition proper D : Prop := sum fst D = 1 /\ forall o, In o D -> 0 <= fst o.
  Definition expectation f D : R := average fst (fun o => f (snd o)) D.

  (** An item is possible if it is listed, even with the chance 0. *)
  Definition possible D (x : X) : Prop := In x (map snd D).

  (** Expectations keep the order. *)
  Lemma expectation_le f g D :
    proper D -> (forall x, possible D x -> f x <= g x) -> expectation f D <= expectation g D.
  Proof.
    intros [_ Hsigns] Hle.
    apply average_le; intros o Ho.
    split; [auto | now apply Hle, in_map].
  Qed.

  (** They are additive. *)
  Lemma expectation_plus f g D :
    expectation (fun x => f x + g x) D = expectation f D + expectation g D.
  Proof. apply average_plus. Qed.

  (** A constant is its own expectation. *)
  Lemma expectation_const c D : proper D -> expectation (fun _ => c) D = c.
  Proof.
    intros [Hone _].
    unfold expectation.
    rewrite average_const, Hone; ring.
  Qed.

  (** So it comes out of a sum. *)
  Lemma expectation_shift c f D :
    proper D -> expectation (fun x => c + f x) D = c + expectation f D.
  Proof. intros Hproper; now rewrite expectation_plus, expectation_const. Qed.

  Context {Y : Type}.

  (** Draw an item with the chance w, and take its image under h. *)
  Definition lottery_of (w : Y -> R) (h : Y -> X) (items : list Y) : lottery X :=
    map (fun y => (w y, h y)) items.

  (** Its expectations are means over the items. *)
  Lemma expectation_of w h items f :
    expectation f (lottery_of w h items) = average w (fun y => f (h y)) items.
  Proof. exact (sum_map _ _ items). Qed.

  (** Only images are possible. *)
  Lemma possible_of w h items x :
    possible (lottery_of w h items) x -> exists y, h y = x /\ In y items.
  Proof. unfold possible, lottery_of; now rewrite map_map, in_map_iff. Qed.

  (** It is proper if w is a distribution. *)
  Lemma proper_of w h items :
    sum w items = 1 -> (forall y, In y items -> 0 <= w y) -> proper (lottery_of w h items).
  Proof.
    intros Hone Hsigns.
    split; [unfold lottery_of; now rewrite sum_map|].
    now intros o (y & <- & Hy%Hsigns)%in_map_iff.
  Qed.
End Lotteries.

Section Mixtures.
  Variables (X Y : Type) (part : X -> lottery Y) (choice : lottery X).

  (** Draw from [choice], and then from the part that was drawn. *)
  Definition mixed : lottery Y :=
    flat_map (fun e => lottery_of (fun o => fst e * fst o) snd (part (snd e))) choice.

  (** An expectation under a mixture is the mean of those under its parts. *)
  Lemma expectation_mixed f :
    expectation f mixed = expectation (fun x => expectation f (part x)) choice.
  Proof.
    unfold expectation, average, mixed, lottery_of.
    rewrite sum_flat_map.
    apply sum_ext; intros e _.
    rewrite sum_map, <- sum_scale.
    apply sum_ext; intros.
    cbn; ring.
  Qed.

  (** What is possible in a mixture is so in some part. *)
  Lemma mixed_possible y : possible mixed y -> exists x, possible choice x /\ possible (part x) y.
  Proof.
    intros (o' & <- & (e & He & (o & <- & Ho)%in_map_iff)%in_flat_map)%in_map_iff.
    exists (snd e).
    split; [exact (in_map snd _ _ He) | exact (in_map snd _ _ Ho)].
  Qed.

  (** A mixture of proper lotteries is proper. *)
  Lemma mixed_proper :
    proper choice -> (forall x, possible choice x -> proper (part x)) -> proper mixed.
  Proof.
    intros [Hone Hsigns] Hparts.
    unfold mixed, lottery_of.
    split.
    - rewrite sum_flat_map, <- Hone.
      apply sum_ext; intros e [Hpart _]%(in_map snd)%Hparts.
      rewrite sum_map.
      cbn [fst].
      now rewrite (sum_scale _ fst), Hpart, Rmult_1_r.
    - intros o' (e & He & (o & <- & Ho)%in_map_iff)%in_flat_map.
      apply Rmult_le_pos; [auto|].
      now apply (Hparts _ (in_map snd _ _ He)).
  Qed.
End Mixtures.
