// Counts the solutions of 8 queens, then places two queens by hand and asks why they clash.
#include <stdio.h>
#include <stdlib.h>

#include "arcwise.h"

#define N 8

static void check(ArcwiseCode code) {
    if (code != ARCWISE_CODE_OK) {
        fprintf(stderr, "error %d: %s\n", code, arcwise_last_error());
        exit(1);
    }
}

int main(void) {
    ArcwiseModel *model = arcwise_model_new();
    ArcwiseVar queens[N];
    for (int i = 0; i < N; i++) {
        check(arcwise_model_int_var(model, 1, N, &queens[i]));
        for (int j = 0; j < i; j++) {
            const int64_t weights[] = {1, -1};
            const ArcwiseVar pair[] = {queens[i], queens[j]};
            check(arcwise_model_post(model, arcwise_linear(weights, pair, 2, "!=", i - j)));
            check(arcwise_model_post(model, arcwise_linear(weights, pair, 2, "!=", j - i)));
        }
    }
    check(arcwise_model_post(model, arcwise_all_different(queens, N)));
    check(arcwise_model_branch(model, queens, N, "first_fail", "indomain_min"));

    ArcwiseOptions *options = arcwise_options_new();
    check(arcwise_options_set(options, "threads", "2"));
    check(arcwise_options_set(options, "schedule", "static"));

    ArcwiseSolver *solver;
    check(arcwise_solver_new(model, options, &solver));
    bool found = true;
    while (found) check(arcwise_solver_next(solver, &found));
    uint64_t solutions;
    int64_t column;
    check(arcwise_solver_statistic(solver, "solutions", &solutions));
    check(arcwise_solver_value(solver, queens[0], &column));
    printf("%d solutions, the last with its first queen in column %d\n", (int)solutions, (int)column);
    arcwise_solver_free(solver);

    ArcwiseEngine *engine;
    bool consistent;
    uint64_t size;
    int64_t values[N];
    check(arcwise_engine_new(model, options, &engine));
    check(arcwise_engine_push(engine));
    check(arcwise_engine_post(engine, arcwise_compare(queens[0], "=", 1)));
    check(arcwise_engine_propagate(engine, &consistent));
    check(arcwise_engine_values(engine, queens[1], values, N, &size));
    printf("after a queen in the corner, the next has %d columns from %d\n", (int)size, (int)values[0]);
    check(arcwise_engine_pop(engine));

    ArcwiseConstraint *choices[] = {arcwise_compare(queens[0], "=", 1), arcwise_compare(queens[1], ">", 4),
                                    arcwise_compare(queens[7], "=", 8)};
    bool blamed[3], refuted;
    check(arcwise_engine_conflict(engine, (const ArcwiseConstraint *const *)choices, 3, blamed, &refuted));
    printf("refuted: %d, blamed: %d %d %d\n", refuted, blamed[0], blamed[1], blamed[2]);
    for (int i = 0; i < 3; i++) arcwise_constraint_free(choices[i]);

    // Misuse is an error code with a message.
    ArcwiseCode code = arcwise_engine_pop(engine);
    printf("%d: %s\n", code, arcwise_last_error());
    code = arcwise_model_post(model, arcwise_compare(12345, "=", 1));
    printf("%d: %s\n", code, arcwise_last_error());
    code = arcwise_model_post(model, arcwise_not(arcwise_all_different(NULL, 3)));
    printf("%d: %s\n", code, arcwise_last_error());

    arcwise_engine_free(engine);
    arcwise_options_free(options);
    arcwise_model_free(model);
    return 0;
}
