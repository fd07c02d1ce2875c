"""PH^X/PH/c with unlimited room, as a quasi-birth-death process in flint's precision.

A state is the phase of the gap and of the servers. In further states, whose time does not count,
the members of a batch enter one by one; so their weights are the law that customers meet.
"""

from flint import arb, arb_mat, ctx

from .laws import NoReference, Truth, eye, ones, server_rules, solve


def kron(a, b):
    return arb_mat(
        [[x * y for x in left for y in right] for left in a.tolist() for right in b.tolist()]
    )


def _less_rows(rates, *others):
    """``rates`` with the diagonal that makes its rows and those of the others sum to zero."""
    total = sum((one * ones(one.ncols()) for one in others), rates * ones(rates.ncols()))
    rates = arb_mat(rates)
    for i in range(rates.nrows()):
        rates[i, i] -= total[i, 0]
    return rates.mid()


def _arrivals(q):
    """Over the gap's phases and the members yet to enter: the rates without an entry, and with."""
    gap, batch = q.gap, q.batch
    a, members = gap.order, 1 if batch.ratio is not None else batch.largest
    silent, entry = arb_mat(a + members, a + members), arb_mat(a + members, a + members)
    for i in range(a):
        for j in range(a):
            silent[i, j] = gap.T[i, j] * q.rate if i != j else 0
        for size, p in ({1: 1} if batch.ratio is not None else batch.chances).items():
            silent[i, a + size - 1] = gap.exits[i, 0] * q.rate * p
        entry[a, i] = gap.alpha[0, i] * (1 if batch.ratio is None else 1 - batch.ratio)
    for k in range(a + 1, a + members):
        entry[k, k - 1] = 1
    entry[a, a] = 0 if batch.ratio is None else batch.ratio
    return silent, entry


def _rate_matrix(up, local, down):
    """R, by cyclic reduction."""
    first, boundary, unit = up, local, eye(up.nrows())
    for _ in range(400):
        inverse = solve(-local, unit)
        rise, fall = (up * inverse).mid(), (down * inverse).mid()
        step = (rise * down).mid()
        boundary, local = (boundary + step).mid(), (local + step + fall * up).mid()
        up, down = (rise * up).mid(), (fall * down).mid()
        if max(abs(x) for x in step.entries()) < arb(2) ** -ctx.prec:
            return (first * solve(-boundary, unit)).mid()
    raise NoReference


def quasi_birth_death(q):
    c, law, a = q.servers, q.service, q.gap.order
    rules = server_rules(law.alpha.entries(), law.T.tolist(), law.exits.entries(), c)
    change, finish, begin = ([m and arb_mat(m) for m in some] for some in rules)
    silent, entry = _arrivals(q)
    kinds, m = range(silent.nrows()), change[c].nrows()
    timed = arb_mat([[int(i == j < a) for j in kinds] for i in kinds])
    renew = finish[c] * begin[c - 1]
    ups = [kron(entry, one) for one in [*begin, eye(m)]]
    downs = [None, *(kron(timed, one) for one in [*finish[1:], renew])]
    locals_ = [
        _less_rows(
            kron(silent, eye(one.nrows())) + kron(timed, one), ups[n], *downs[n : n + bool(n)]
        )
        for n, one in enumerate(change)
    ]
    R = _rate_matrix(ups[c], locals_[c], downs[c + 1])
    steps = [R]
    for n in range(c, 0, -1):
        held = (locals_[n] + steps[0] * downs[n + 1]).mid()
        steps.insert(0, (ups[n - 1] * solve(-held, eye(held.nrows()))).mid())
    balance = (locals_[0] + steps[0] * downs[1]).transpose()
    for j in kinds:
        balance[0, j] = 1
    levels = [solve(balance, arb_mat([[int(i == 0)] for i in kinds])).transpose()]
    for step in [*steps[:-1], *[R] * 30]:
        levels.append((levels[-1] * step).mid())

    def weight(row, counted=True):
        entries = row.entries()
        split = len(entries) // len(kinds) * a
        return sum(entries[:split] if counted else entries[split:])

    top, geometric = levels[c], solve(eye(R.nrows()) - R, eye(R.nrows()))
    h0 = top * geometric
    h1 = h0 * R * geometric
    h2 = h1 * (eye(R.nrows()) + R) * geometric
    total = sum(map(weight, levels[:c])) + weight(h0)
    entering = sum(weight(row, False) for row in levels[:c]) + weight(h0, False)
    below, queue = [weight(row) / total for row in levels[:c]], weight(h1) / total
    present = queue + q.load * c
    spread = weight(h2 + h1 * 2 * (c - present) + h0 * (c - present) ** 2) / total
    values = q.by_little(queue / (q.load * c)) | {
        "p_wait": weight(h0, False) / entering,
        "var_in_queue": weight(h2) / total - queue**2,
        "var_in_system": spread + sum(p * (n - present) ** 2 for n, p in enumerate(below)),
    }
    if q.poisson:
        values["p_batch_wait"] = weight(h0) / total

    # X(t) = Σ Rⁿ (those who met n waiting, and have seen k <= n completions) obeys
    # X' = X stay + R X renew, and the tail is the sum of h0 X(t).
    X = kron(arb_mat([[int(i >= a)] for i in kinds]), eye(m)) / entering
    stay, size = _less_rows(change[c], renew), R.nrows() * m
    if size <= 100:
        flow = (kron(eye(R.nrows()), stay.transpose()) + kron(R, renew.transpose())).mid()
        start, end = arb_mat(size, 1, X.entries()), kron(h0, ones(m).transpose())
        second = 2 * (end * solve(flow, solve(flow, start)))[0, 0]
        values["var_wait"] = second - values["mean_wait"] ** 2

    def tail(t):
        fastest = max(-stay[i, i].mid() for i in range(m))
        events = float(fastest * t)
        if events > 400:
            if size > 50:
                raise NoReference
            return (end * (flow * t).exp() * start)[0, 0]
        term, found, slowed = X, 0, stay + eye(m) * fastest
        for k in range(1, int(events + 14 * events**0.5 + 40)):
            found += (h0 * term * ones(m))[0, 0]
            term = ((term * slowed + R * (term * renew)) * (arb(t) / k)).mid()
        return found * (-fastest * t).exp()

    return Truth(values, tail, pmf=[weight(row) / total for row in levels])
