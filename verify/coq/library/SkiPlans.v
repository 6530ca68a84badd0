(** * Mixtures of threshold plans, and their mean costs as polynomials

    A plan has a threshold for each day. On a good day it buys if its count of good days, today's
    included, has reached that day's threshold. Its mean cost is p times a polynomial in 1 - p. *)

From Piste Require Export Polynomials SkiResponse.

Definition plan := list (option nat).

Definition buys (threshold : option nat) (count : nat) : bool :=
  match threshold with Some least => (least <=? count)%nat | None => false end.

Inductive progress := Waiting (later : plan) (count : nat) | Owning.

Definition advance (now : progress) (x : N) : progress :=
  match now with
  | Owning => Owning
  | Waiting days count =>
      if (x =? 0)%N then Waiting (tl days) count
      else if buys (hd None days) (S count) then Owning
      else Waiting (tl days) (S count)
  end.

Definition state_of (now : progress) : N := match now with Waiting _ _ => 0 | Owning => 1 end.

Definition outcome_of (weight : R) (now : progress) : outcome (option progress) :=
  {| chance := weight; state := state_of now; memory := Some now |}.

(** It draws a plan on the first day, and then keeps to it. *)
Definition mixture (plans : list (Q * plan)) : algorithm :=
  {| Memory := option progress;
     blank := None;
     step m x :=
       match m with
       | None => map (fun e : Q * plan => outcome_of (fst e) (advance (Waiting (snd e) 0) x)) plans
       | Some now => [outcome_of 1 (advance now x)]
       end |}.

Definition check_plans (T : nat) (plans : list (Q * plan)) : bool :=
  (0 <? T)%nat &&
  forallb (fun e => (0 <=? fst e)%Q && (length (snd e) =? T)%nat) plans &&
  (total fst plans =? 1)%Q.

(** The mean depends on the values of f alone. *)
Lemma mean_ext p n :
  forall f g, (forall xs, is_input n xs -> f xs = g xs) -> mean p n f = mean p n g.
Proof.
  induction n as [|n IH]; intros f g Hsame; cbn [mean]; [now apply Hsame|].
  f_equal; f_equal; apply IH; intros xs Hxs; apply Hsame, longer_input; cbn; auto.
Qed.

(** The mean is a weighted sum in which the count plays no part. *)
Lemma mean_as_weigh p n : forall k f, mean p n f = weigh (1 - p) p (fun _ => 1) n k f.
Proof.
  induction n as [|n IH]; intros k f; cbn [mean weigh]; [ring|].
  now rewrite <- !IH.
Qed.

(** The mean of a constant is that constant. *)
Lemma mean_const p c n : mean p n (fun _ => c) = c.
Proof. induction n as [|n IH]; cbn [mean]; rewrite ?IH; ring. Qed.

(** A constant comes out of the mean. *)
Lemma mean_shift p c n f : mean p n (fun xs => c + f xs) = c + mean p n f.
Proof.
  rewrite (mean_as_weigh p n 0), weigh_shift.
  unfold weight_ahead.
  rewrite <- !mean_as_weigh, mean_const; ring.
Qed.

Section Plans.
  Variable price : Q.
  Notation ski := (moves (ski_rental price)).

  (** What a plan pays on an input. *)
  Fixpoint plan_pays (now : progress) (xs : list N) : R :=
    match xs with
    | [] => 0
    | x :: later =>
      or_zero (ski (state_of now) x (state_of (advance now x))) + plan_pays (advance now x) later
    end.

  (** The mean cost over p, after each count. The counts below [counts] are computed once. *)
  Fixpoint plan_cost (days : plan) (counts : nat) : nat -> polynomial :=
    match days with
    | [] => fun _ => []
    | threshold :: later =>
        let ahead := plan_cost later (S counts) in
        tabulated counts (fun k =>
          let on_a_good_day :=
            if buys threshold (S k) then [price]
            else minus (plus [1%Q] (ahead (S k))) (times_x (ahead (S k))) in
          plus (times_x (ahead k)) on_a_good_day)
    end.

  Fixpoint mixture_cost (plans : list (Q * plan)) : polynomial :=
    match plans with
    | [] => []
    | (weight, days) :: others => plus (scaled weight (plan_cost days 1 0)) (mixture_cost others)
    end.

  (** A plan's moves are allowed. *)
  Lemma advance_allowed now x :
    In x [0; 1]%N -> ski (state_of now) x (state_of (advance now x)) <> None.
  Proof.
    intros [<-|[<-|[]]]; destruct now as [days count|]; cbn; try easy.
    now destruct (buys _ _).
  Qed.

  (** Once it has drawn a plan, the mixture serves every input. *)
  Lemma plan_serves plans xs : forall now,
    incl xs [0; 1]%N -> serves Randomised ski (mixture plans) (Some now) (state_of now) xs.
  Proof.
    induction xs as [|x xs IH]; intros now; [easy|].
    intros [Hx Hlater]%incl_cons_inv.
    split; [cbn; ring|].
    split; [discriminate|].
    intros o [<-|[]]; cbn [outcome_of chance state memory].
    auto using Rle_0_1, advance_allowed.
  Qed.

  (** And it pays what that plan pays. *)
  Lemma plan_expected plans xs : forall now,
    expected ski (mixture plans) (Some now) (state_of now) xs = plan_pays now xs.
  Proof.
    induction xs as [|x xs IH]; intros now; [reflexivity|].
    cbn [expected plan_pays step mixture sum outcome_of chance state memory].
    rewrite IH; ring.
  Qed.

  (** With skis, nothing more is paid. *)
  Lemma owning_is_free p n : mean p n (plan_pays Owning) = 0.
  Proof.
    induction n as [|n IH]; [reflexivity|].
    cbn [mean plan_pays advance].
    rewrite !mean_shift, IH.
    cbn [state_of].
    destruct (ski_amounts price) as (_ & _ & _ & -> & ->).
    lra.
  Qed.

  (** [plan_cost] is right, by conditioning on the first day. *)
  Lemma plan_cost_spec p days : forall counts k,
    mean p (length days) (plan_pays (Waiting days k)) = p * value (plan_cost days counts k) (1 - p).
  Proof.
    induction days as [|threshold later IH]; intros counts k; [cbn; ring|].
    cbn [plan_cost length mean plan_pays advance N.eqb hd tl].
    rewrite tabulated_spec, !mean_shift, (IH (S counts)).
    destruct (ski_amounts price) as (Hwait & Hrent & Hbuy & _).
    destruct (buys threshold (S k)); cbn [state_of].
    - rewrite Hwait, Hbuy, owning_is_free.
      to_reals; ring.
    - rewrite Hwait, Hrent, (IH (S counts)).
      to_reals; ring.
  Qed.

  (** A mixture that passes its check solves the problem, at the mean cost [mixture_cost]. *)
  Theorem check_plans_sound T plans :
    check_plans T plans = true ->
    solves (ski_rental price) T (mixture plans) /\
    forall p, mean_cost (ski_rental price) T (mixture plans) p
      = p * value (mixture_cost plans) (1 - p).
  Proof.
    intros [[HT%Nat.ltb_lt Hplans]%andb_prop Hone]%andb_prop.
    to_reals in Hone.
    rewrite real_total in Hone.
    split.
    - intros [|x xs] Hlength; [easy|]; intros [Hx Hlater]%incl_cons_inv.
      split; [cbn [step mixture blank]; now rewrite sum_map|].
      split; [discriminate|].
      intros o (e & <- & [Hweight _]%(each Hplans)%andb_prop)%in_map_iff.
      to_reals in Hweight.
      split; [exact Hweight|].
      split; [apply (advance_allowed (Waiting _ _)), Hx | now apply plan_serves].
    - intros p.
      unfold mean_cost.
      rewrite (mean_ext p T _
        (fun xs => average (fun e : Q * plan => fst e)
                     (fun e => plan_pays (Waiting (snd e) 0) xs) plans)).
      + rewrite (mean_as_weigh p T 0), weigh_average.
        unfold average.
        clear Hone.
        induction plans as [|[weight days] others IH]; [cbn; ring|].
        apply andb_prop in Hplans as [[_ Hdays%Nat.eqb_eq]%andb_prop Hothers].
        cbn [sum mixture_cost fst snd] in *.
        rewrite (IH Hothers), <- mean_as_weigh, <- Hdays.
        rewrite (plan_cost_spec p days 1).
        to_reals; ring.
      + intros [|x xs] [Hlength _]; [cbn in Hlength; lia|].
        cbn [expected step mixture blank].
        rewrite sum_map.
        apply sum_ext; intros e _.
        cbn [outcome_of chance state memory].
        now rewrite plan_expected.
  Qed.
End Plans.
