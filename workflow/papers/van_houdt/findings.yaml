- id: theorem_9_denominator
  title: The denominator in Theorem 9 is an undefined symbol
  attribution: paper
  headline: The theorems hold, once a symbol in Theorem 9 and a word in Corollary 7.2 are corrected.
  where: Theorem 9.
  printed: $\xi_m^{(b)}(1/\lambda)$, a symbol that the paper does not define.
  correct: $\xi_{m/b}(1/\lambda)$, as in (26).
  evidence: To evaluate it we read the symbol as $\xi_m$, which is right only for single service.
  matters: Little for a reader who follows the proof. Read as we did, the distribution is off by a constant factor. The loss (26) is right.
  cause: suggested
  explanation: It looks like the notation of $c_m^{(b)}$, carried over from Theorem 7. No misreading of $\xi_{m/b}$ gives it.
  claims: {theorem_9: holds_corrected}

- id: fluid_endpoint
  title: Corollary 7.2 should say “at least”
  attribution: paper
  where: Corollary 7.2.
  printed: The probability that the level exceeds $m - y$, for $y$ from $0$ to $m$.
  correct: The probability that the level is at least $m - y$.
  matters: Little. Only $y = 0$ is affected, where the full buffer has an atom.
  cause: established
  explanation: The two differ by exactly that atom.
  claims: {corollary_7_2: holds_corrected}

- id: indices_in_proofs
  title: Indices are wrong in three proofs
  attribution: undecided
  where: The proofs of Theorem 5, Lemma 5.2 and Theorem 7, in our copy.
  printed: $c_{j-k}$; then $c_{n-\ell-\lfloor n/\ell \rfloor}$; then $c_{(j+1-i)k}$
  correct: $c_{(j-b)k}$; then $c_{n-\ell-\ell\lfloor n/\ell \rfloor}$; then $c_{(j+1-ib)k}$
  matters: None for the results, which hold. The proof of Lemma 5.2 also sets $n = jk$ where it uses $n = jk + s$.
  cause: suggested
  explanation: Misprints, or faults of the scan.
  claims: {theorem_5_step: holds_corrected, lemma_5_2_step: holds_corrected, theorem_7_sum: holds_corrected}

- id: range_in_proof
  title: A range in the proof of Theorem 7 is off by one
  attribution: undecided
  where: The proof of Theorem 7, in our copy.
  printed: The window probability is stated for $j = 0, \ldots, m-1$.
  correct: For $j = 1, \ldots, m$. At $j = 0$ the window is empty and the formula is not zero.
  matters: None for the theorem, which uses the right range.
  cause: suggested
  explanation: The range seems to be repeated from the equation before last.
  claims: {theorem_7_window: holds_corrected}
