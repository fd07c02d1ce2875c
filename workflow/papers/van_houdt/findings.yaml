- id: theorem_9_denominator
  title: The denominator in Theorem 9 is an undefined symbol
  headline: The theorems hold, once a symbol in Theorem 9 is corrected. In double precision (18) cannot give a small loss.
  where: Theorem 9.
  printed: $\xi_m^{(b)}(1/\lambda)$, a symbol that the paper does not define.
  correct: $\xi_{m/b}(1/\lambda)$, as in (26).
  evidence: To evaluate it we read the symbol as $\xi_m$, which is right only for single service.
  matters: Little for a reader who follows the proof. Read as we did, the distribution is off by a constant factor. The loss (26) is right.
  cause: suggested
  explanation: It looks like the notation of $c_m^{(b)}$, carried over from Theorem 7.
  claims: {theorem_9: holds_corrected}

- id: closed_form_cancels
  title: Small losses by (18) need more than double precision
  where: Section 1, on computing with the results; (11), (18) and (19).
  printed: The formulas can be used for numerical work; no precision is named.
  correct: Evaluate them in rationals or ball arithmetic, or use a recursion without subtraction.
  matters: Much, in practice. A loss near the rounding error comes out as noise, even by the recursion (3), and far sooner by the sum (2). The formulas themselves are right, and (23) has no such difference.
  cause: established
  explanation: These formulas take a small loss as the difference of two numbers near one, and the sum (2) alternates.
  claims: {closed_form_is_computable: holds_corrected}

- id: fluid_endpoint
  title: Corollary 7.2 should say “at least”
  where: Corollary 7.2.
  printed: The probability that the level exceeds $m - y$, for $y$ from $0$ to $m$.
  correct: The probability that the level is at least $m - y$.
  matters: Little. Only $y = 0$ is affected, where the full buffer has an atom.
  cause: established
  explanation: The two differ by exactly that atom.
  claims: {corollary_7_2: holds_corrected}

- id: indices_in_proofs
  title: Indices are misprinted in three proofs
  where: The proofs of Theorem 5, Lemma 5.2 and Theorem 7, in our copy.
  printed: $c_{j-k}$; then $c_{n-\ell-\lfloor n/\ell \rfloor}$; then $c_{(j+1-i)k}$
  correct: $c_{(j-b)k}$; then $c_{n-\ell-\ell\lfloor n/\ell \rfloor}$; then $c_{(j+1-ib)k}$
  matters: None for the results, which hold. The proof of Lemma 5.2 also sets $n = jk$ where it uses $n = jk + s$.
  cause: suggested
  explanation: Misprints, or faults of the scan.
  claims: {theorem_5_step: holds_corrected, lemma_5_2_step: holds_corrected, theorem_7_sum: holds_corrected}

- id: range_in_proof
  title: A range in the proof of Theorem 7 is off by one
  where: The proof of Theorem 7, in our copy.
  printed: The window probability is stated for $j = 0, \ldots, m-1$.
  correct: For $j = 1, \ldots, m$. At $j = 0$ the window is empty and the formula is not zero.
  matters: None for the theorem, which uses the right range.
  cause: suggested
  explanation: The range seems to be repeated from the equation before last.
  claims: {theorem_7_window: holds_corrected}
