(** * Polynomials with rational coefficients, listed from the constant term up *)

From Piste Require Export Tables.

Definition polynomial := list Q.

Fixpoint value (f : polynomial) (x : R) : R :=
  match f with [] => 0 | c :: higher => c + x * value higher x end.

Fixpoint value_at (f : polynomial) (x : Q) : Q :=
  match f with [] => 0 | c :: higher => c + x * value_at higher x end.

Fixpoint plus (f g : polynomial) : polynomial :=
  match f, g with
  | [], _ => g
  | _, [] => f
  | a :: f', b :: g' => add a b :: plus f' g'
  end.

Definition scaled (c : Q) (f : polynomial) : polynomial := map (Qmult c) f.
Definition minus (f g : polynomial) : polynomial := plus f (map Qopp g).
Definition times_x (f : polynomial) : polynomial := 0%Q :: f.

Fixpoint times (f g : polynomial) : polynomial :=
  match f with [] => [] | c :: higher => plus (scaled c g) (times_x (times higher g)) end.

(** f(c x) *)
Fixpoint stretched (c : Q) (f : polynomial) : polynomial :=
  match f with [] => [] | a :: higher => a :: scaled c (stretched c higher) end.

(** f(1 - x) *)
Fixpoint reflected (f : polynomial) : polynomial :=
  match f with
  | [] => []
  | a :: higher => let g := reflected higher in minus (plus [a] g) (times_x g)
  end.

(** The value at a rational can be computed. *)
Lemma value_at_spec f x : value_at f x = value f x :> R.
Proof. induction f as [|c higher IH]; cbn [value value_at]; to_reals; now rewrite ?IH. Qed.

(** [plus] adds the values. *)
Lemma value_plus f : forall g x, value (plus f g) x = value f x + value g x.
Proof.
  induction f as [|a f IH]; intros [|b g] x; cbn [plus value]; rewrite ?IH; to_reals; ring.
Qed.

(** [scaled] multiplies the value by a constant. *)
Lemma value_scaled c f x : value (scaled c f) x = c * value f x.
Proof.
  unfold scaled.
  induction f as [|a f IH]; cbn [map value]; rewrite ?IH; to_reals; ring.
Qed.

(** [minus] subtracts the values. *)
Lemma value_minus f g x : value (minus f g) x = value f x - value g x.
Proof.
  unfold minus, Rminus.
  rewrite value_plus.
  f_equal.
  induction g as [|b g IH]; cbn [map value]; rewrite ?IH; to_reals; ring.
Qed.

(** [times_x] multiplies the value by x. *)
Lemma value_times_x f x : value (times_x f) x = x * value f x.
Proof. cbn; lra. Qed.

(** A constant is its own value. *)
Lemma value_constant c x : value [c] x = c.
Proof. cbn; ring. Qed.

#[export] Hint Rewrite value_plus value_scaled value_minus value_times_x value_constant : to_reals.

(** [times] multiplies the values. *)
Lemma value_times f g x : value (times f g) x = value f x * value g x.
Proof. induction f as [|c f IH]; cbn [times]; to_reals; rewrite ?IH; cbn; ring. Qed.

(** [stretched] puts c x for x. *)
Lemma value_stretched c f x : value (stretched c f) x = value f (c * x).
Proof. induction f as [|a f IH]; cbn [stretched value]; to_reals; rewrite ?IH; ring. Qed.

(** [reflected] puts 1 - x for x. *)
Lemma value_reflected f x : value (reflected f) x = value f (1 - x).
Proof. induction f as [|a f IH]; cbn [reflected]; to_reals; rewrite ?IH; cbn; ring. Qed.
