- id: theorem_9_denominator
  title: The distribution in Theorem 9 has the wrong denominator
  headline: The theorems hold, once the denominator in Theorem 9 is corrected. The closed forms are useless in double precision.
  where: Theorem 9.
  printed: $\xi_m^{(b)}(1/\lambda)$, a symbol that the paper does not define.
  correct: $\xi_{m/b}(1/\lambda)$, as in (26).
  evidence: We read the printed symbol as $\xi_m$, which is right only for single service.
  matters: The distribution is wrong by a constant factor for batch service. The loss (26) is right.
  cause: suggested
  explanation: It looks like the notation of $c_m^{(b)}$, carried over from Theorem 7.
  claims: {theorem_9: holds_corrected}

- id: closed_form_cancels
  title: The closed forms need more than double precision
  where: Section 1, on computing with the results; (2) and (18).
  printed: The formulas can be used for numerical work; no precision is named.
  correct: Evaluate them in rationals or ball arithmetic, or use a recursion without subtraction.
  matters: Much, in practice. A small loss comes out as noise, often negative. The formulas themselves are right.
  cause: established
  explanation: The sum (2) alternates, and (18) takes a small loss as the difference of two numbers near one.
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
  matters: None for the results, which hold.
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
