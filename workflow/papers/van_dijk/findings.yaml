- id: missing_orderings
  title: The closing scheme drops the factor $M!/(M-n)!$
  attribution: undecided
  headline: The product form and its insensitivity hold. Our copy of the closing scheme lacks a factor.
  where: The scheme at the end of section 4, in our copy.
  printed: $\pi(n) = c\,[\mu\sigma]^{-n}\,\Phi^n(K)$, and the same in the sum for $c$.
  correct: >-
    $\pi(n) = c\,[\mu\sigma]^{-n}\,\frac{M!}{(M-n)!}\,\Phi^n(K)$, as in (4.4). The inner sums also
    reuse an index, and should read $\sum_{j=k}^{t} b(j)$.
  matters: Much, for anyone who programs the scheme as it stands. With more than one source, every probability is wrong.
  cause: suggested
  explanation: It was probably lost in restating (4.4), but our scan is poor there, and we have not seen the journal's version.
  claims: {closing_scheme: holds_corrected}
