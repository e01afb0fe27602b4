"""Row-weighting local search, after Gao, Yao, Weise and Li's heuristic for the unicost set covering problem.

The search always holds a plan that is cheaper than the best cover, and so leaves some clients out. Each move
drops the site that is missed least, and adds the best for one of those clients. The rest grow heavier.
"""

from __future__ import annotations

import heapq
import math
from array import array
from typing import Any

import numpy as np

from ..search import Deadline

MOVES_AT_ONCE = 500
AGE = 2.0**-32  # among equal sites, the one that has rested longest moves
TABU = 3  # moves before a dropped site may return


def members(matrix: Any) -> list[list[int]]:
    """Each row's columns, as lists, which Python walks far faster than arrays."""
    flat, starts = matrix.indices.tolist(), matrix.indptr.tolist()
    return [flat[start:end] for start, end in zip(starts, starts[1:])]


def greedy_cover(matrix: Any, cost: np.ndarray, appeal: np.ndarray | None = None) -> np.ndarray:
    """Take the site with most new clients for its cost (times `appeal`) until all are covered, then prune."""
    by_site = matrix.T.tocsr()
    clients_of = np.split(by_site.indices, by_site.indptr[1:])[:-1]
    worth = ((1.0 if appeal is None else appeal) / cost).tolist()
    queue = [(-len(clients) * worth[site], site) for site, clients in enumerate(clients_of)]
    heapq.heapify(queue)
    count = np.zeros(matrix.shape[0], dtype=int)
    left, taken = len(count), []
    while left:
        site = heapq.heappop(queue)[1]
        new = len(clients_of[site]) - int(np.count_nonzero(count[clients_of[site]]))
        if new and queue and -new * worth[site] > queue[0][0]:
            heapq.heappush(queue, (-new * worth[site], site))
        elif new:
            count[clients_of[site]] += 1
            left -= new
            taken.append(site)
    kept = []
    for site in sorted(taken, key=worth.__getitem__):
        if count[clients_of[site]].min() > 1:
            count[clients_of[site]] -= 1
        else:
            kept.append(site)
    return np.array(sorted(kept), dtype=int)


def search_cover(
    matrix: Any,
    cost: np.ndarray,
    start: np.ndarray,
    deadline: Deadline,
    *,
    seed: int,
    moves: float = math.inf,
    target: float = 0.0,
) -> np.ndarray:
    """The cheapest cover found from the cover `start`. Costs are above 0. Stops on reaching `target`."""
    rng = np.random.default_rng(seed)
    sites_of = members(matrix)
    clients_of = [frozenset(clients) for clients in members(matrix.T.tocsr())]
    price, per_cost, cheapest = cost.tolist(), (1 / cost).tolist(), float(cost.min())
    weight = [1.0] * len(sites_of)
    weigh = weight.__getitem__
    count = [0] * len(sites_of)
    # Chosen sites sit in slots. Where a client has one site, the sum of its slots names that site.
    slot_sum = [0] * len(sites_of)
    slots = min(len(cost), 2 * len(start) + 16)
    holder, scale, free = [-1] * slots, [0.0] * slots, list(range(slots))
    loss = array("d", [math.inf] * slots)
    least_missed = np.frombuffer(loss).argmin
    moved = [-TABU - 1] * len(price)
    out = set(range(len(sites_of)))

    def add(site: int, move: int) -> int:
        slot = free.pop()
        alone = 0.0
        for client in clients_of[site]:
            others = count[client]
            if others == 0:
                out.remove(client)
                alone += weight[client]
            elif others == 1:
                other = slot_sum[client]
                loss[other] -= weight[client] * scale[other]
            count[client] = others + 1
            slot_sum[client] += slot
        holder[slot], scale[slot] = site, per_cost[site]
        loss[slot] = alone * per_cost[site] + move * AGE
        return slot

    def drop(slot: int, move: int) -> float:
        site = holder[slot]
        for client in clients_of[site]:
            count[client] = others = count[client] - 1
            slot_sum[client] = other = slot_sum[client] - slot
            if others == 0:
                out.add(client)
            elif others == 1:
                loss[other] += weight[client] * scale[other]
        holder[slot], loss[slot], moved[site] = -1, math.inf, move
        free.append(slot)
        return price[site]

    newest = 0
    for site in start.tolist():
        newest = add(site, 0)
    out = set()  # afresh, since a set that was once large stays slow to walk
    best, total = holder.copy(), float(cost[start].sum())
    ceiling = total * (1 - 1e-9)
    move = 0
    while move < moves and ceiling > target and not deadline.passed:
        for draw in rng.integers(2**30, size=int(min(MOVES_AT_ONCE, moves - move))).tolist():
            move += 1
            while not out:
                if total < ceiling:
                    best, ceiling = holder.copy(), total * (1 - 1e-9)
                total -= drop(int(least_missed()), move)
            kept, loss[newest] = loss[newest], math.inf
            slot = int(least_missed())
            loss[newest] = kept
            if holder[slot] >= 0:
                total -= drop(slot, move)
            while out and free and total + cheapest < ceiling:
                choices = sites_of[tuple(out)[draw % len(out)]]
                chosen, most = choices[0], -math.inf
                for site in choices:
                    gain = sum(map(weigh, out & clients_of[site])) * per_cost[site] - moved[site] * AGE
                    if gain > most and move - moved[site] >= TABU:
                        chosen, most = site, gain
                if total + price[chosen] >= ceiling:
                    break
                newest = add(chosen, move)
                total += price[chosen]
            for client in out:
                weight[client] += 1
    return np.array(sorted(site for site in best if site >= 0), dtype=int)
