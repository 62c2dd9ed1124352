"""The problems that `arcwise bench --emit` writes, for GNU Prolog's finite-domain solver."""

import re

# In kilobytes. The defaults are too small for these problems.
STACKS = {"CSTRSZ": "500000", "TRAILSZ": "200000", "GLOBALSZ": "500000"}

# Reads the problem as data, since the compiler cannot take clauses of this size, and times only the labeling.
PROGRAM = r"""
:- initialization(main).
main :- argument_list([File]), open(File, read, In), read(In, problem(Count, All, Max)), fd_set_vector_max(Max),
    length(Xs, Count), g_assign(xs, g_array(Count)), name_all(Xs, 0), post_all(In),
    real_time(Began), search(All, Xs), real_time(Ended), Seconds is (Ended - Began) / 1000,
    g_read(found, N), write('%%%mzn-stat: nSolutions='), write(N), nl,
    write('%%%mzn-stat: solveTime='), write(Seconds), nl, halt.
name_all([], _).
name_all([X|Xs], I) :- g_link(xs(I), X), J is I + 1, name_all(Xs, J).
post_all(In) :- read(In, Item), (Item == end_of_file -> true ; post(Item), post_all(In)).
x(I, X) :- g_read(xs(I), X).
post(domain(I, Lo, Hi)) :- x(I, X), fd_domain(X, Lo, Hi).
post(table([I, J], Rows)) :- x(I, X), x(J, Y), fd_relation(Rows, [X, Y]).
post(eq(L, R)) :- sum(L, A), sum(R, B), A #= B.
post(le(L, R)) :- sum(L, A), sum(R, B), A #=< B.
post(ne(L, R)) :- sum(L, A), sum(R, B), A #\= B.
post(apart(L, R)) :- sum(L, A), sum(R, B), (A #< B) #\/ (A #> B).
sum(A + B, C + D) :- !, sum(A, C), sum(B, D).
sum(1 * I, X) :- !, x(I, X).
sum(K * I, K * X) :- !, x(I, X).
sum(K, K).
search(All, Xs) :- fd_labeling(Xs, [variable_method(ff)]), write(Xs), nl, g_inc(found), All == false, !.
search(_, _).
"""


def side(weighted: list[tuple[int, str]], constant: int) -> str:
    """The positive part of a sum: the solver has no negative numbers."""
    parts = [f"{weight}*{x}" for weight, x in weighted if weight > 0] + [str(constant)] * (constant > 0)
    return "+".join(parts) or "0"


def terms(flatzinc: str, wants_all: bool) -> str:
    """The data that `PROGRAM` reads."""
    domains = re.findall(r"^var (\d+)\.\.(\d+): x(\d+);", flatzinc, re.MULTILINE)
    # The solver silently loses values and table rows beyond the length of its bit vectors.
    row_counts = [rows.count(",") // 2 + 1 for rows in re.findall(r"table\(\[x.*\],\[(.*)\]", flatzinc)]
    longest = max([127, *row_counts, *(int(hi) for _, hi, _ in domains)])
    items = [f"problem({len(domains)},{str(wants_all).lower()},{longest})"]
    items += [f"domain({x},{lo},{hi})" for lo, hi, x in domains]
    for name, first, second, constant in re.findall(
        r"constraint (\w+)\(\[(.*)\],\[(.*)\],?(.*)\);", flatzinc
    ):
        if name == "arcwise_table":
            rows = re.sub(r"(\d+,\d+)", r"[\1]", second)
            items.append(f"table([{first.replace('x', '')}],[{rows}])")
        else:
            weighted = list(zip(map(int, first.split(",")), second.replace("x", "").split(",")))
            negated = [(-weight, x) for weight, x in weighted]
            # A hole in a wide sum would not fit in a bit vector either.
            relation = "apart" if name == "int_lin_ne" and len(weighted) > 2 else name[-2:]
            items.append(f"{relation}({side(weighted, -int(constant))},{side(negated, int(constant))})")
    return ".\n".join(items) + ".\n"
