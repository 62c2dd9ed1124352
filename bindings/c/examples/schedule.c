// Schedules jobs on a machine with setup times, one of them optional, and plans deliveries from a depot.
#include <stdio.h>
#include <stdlib.h>

#include "arcwise.h"

enum { JOBS = 3, PLACES = 3, ARCS = PLACES * (PLACES - 1) };

static void check(ArcwiseCode code) {
    if (code != ARCWISE_CODE_OK) {
        fprintf(stderr, "error %d: %s\n", code, arcwise_last_error());
        exit(1);
    }
}

static ArcwiseVar variable(ArcwiseModel *model, int64_t lo, int64_t hi) {
    ArcwiseVar x;
    check(arcwise_model_int_var(model, lo, hi, &x));
    return x;
}

// Solves and frees `model`, and prints the values of `vars`.
static void print_best(const char *title, ArcwiseModel *model, const ArcwiseVar *vars, size_t count) {
    ArcwiseSolver *solver;
    ArcwiseVerdict verdict;
    check(arcwise_solver_new(model, NULL, &solver));
    check(arcwise_solver_run(solver, &verdict));
    printf("%s%s:", verdict == ARCWISE_VERDICT_OPTIMAL ? "best " : "", title);
    for (size_t i = 0; i < count; i++) {
        int64_t value;
        check(arcwise_solver_value(solver, vars[i], &value));
        printf(" %d", (int)value);
    }
    printf("\n");
    arcwise_solver_free(solver);
    arcwise_model_free(model);
}

static void schedule(void) {
    ArcwiseModel *model = arcwise_model_new();
    // An interval is a row of its start, its duration and its presence. The last job is optional.
    ArcwiseVar intervals[JOBS][3], starts[JOBS];
    for (int job = 0; job < JOBS; job++) {
        intervals[job][0] = starts[job] = variable(model, 0, 20);
        intervals[job][1] = variable(model, job + 2, job + 2);
        intervals[job][2] = variable(model, job < JOBS - 1, 1);
    }
    const int64_t setups[JOBS][JOBS] = {{0, 1, 9}, {9, 0, 1}, {9, 9, 0}}, ones[JOBS] = {1, 1, 1};
    const ArcwiseArgument arguments[] = {
        {.vars = intervals[0], .count = 3 * JOBS, .columns = 3},
        {.ints = setups[0], .count = JOBS * JOBS, .columns = JOBS},
    };
    check(arcwise_model_post(model, arcwise_constraint("no_overlap_with_setups", arguments, 2)));
    // First do the optional job if possible, and then start all as early as possible.
    check(arcwise_model_maximize(model, intervals[JOBS - 1][2]));
    check(arcwise_model_then_minimize(model, arcwise_expr_sum(ones, starts, JOBS)));
    print_best("starts", model, starts, JOBS);
}

static void deliver(void) {
    ArcwiseModel *model = arcwise_model_new();
    const int64_t ends[ARCS][2] = {{0, 1}, {0, 2}, {1, 0}, {1, 2}, {2, 0}, {2, 1}};
    const int64_t lengths[ARCS] = {1, 1, 1, 3, 1, 4};
    ArcwiseVar is_driven[ARCS], has_one_van = variable(model, 1, 1);
    for (int arc = 0; arc < ARCS; arc++) is_driven[arc] = variable(model, 0, 1);
    const ArcwiseArgument arcs = {.ints = ends[0], .vars = is_driven, .count = ARCS};
    check(arcwise_model_post(model, arcwise_constraint("routes", &arcs, 1)));
    ArcwiseConstraint *one_tour = arcwise_constraint("arc_circuit", &arcs, 1);
    check(arcwise_model_post(model, arcwise_only_if(one_tour, arcwise_compare(has_one_van, "=", 1))));
    check(arcwise_model_minimize_expr(model, arcwise_expr_sum(lengths, is_driven, ARCS)));
    print_best("arcs", model, is_driven, ARCS);
}

int main(void) {
    schedule();
    deliver();
    return 0;
}
