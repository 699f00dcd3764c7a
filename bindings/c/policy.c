/* A scheduler of your own beside PassML's, on the same bursts. It prints its results as JSON.
 *
 *     cc policy.c -L. -lpassml -Wl,-rpath,. -o policy && ./policy
 */
#include "passml.h"

#include <stdio.h>
#include <stdlib.h>

enum { K = 3, STEPS = 600 };

static const char scenario_json[] =
    "{\"area\": {\"length\": 12, \"width\": 7}, \"objective\": \"proportional-fair\","
    " \"waveguides\": {\"count\": 2, \"antennas\": 4}, \"users\": {\"count\": 3, \"distribution\": \"walk\"},"
    " \"motion\": {\"step\": 0.1, \"period\": 1, \"motorSpeed\": 2},"
    " \"pilots\": {\"period\": 0.002, \"delay\": 0.0002, \"powerDbm\": 20}}";

static void check(int status) {
    if (status != PASSML_OK) {
        fprintf(stderr, "%s\n", passml_error());
        exit(status);
    }
}

/* Your policy: the user with the highest fair weight has the whole round. This room has one subcarrier. */
static void choose(const double weights[K], double served[PASSML_INSTANTS][K]) {
    int best = 0;
    for (int k = 0; k < K; k++) {
        best = weights[k] > weights[best] ? k : best;
    }

    for (int instant = 0; instant < PASSML_INSTANTS; instant++) {
        for (int k = 0; k < K; k++) {
            served[instant][k] = k == best;
        }
    }
}

int main(void) {
    double takes_turns[] = {0, 1}; /* PassML's base station, and then yours */
    const passml_array policies = {takes_turns, 1, 1, 2};
    passml_handle scenario, link;
    check(passml_scenario_parse(scenario_json, &scenario));
    check(passml_link_compare(scenario, &policies, NULL, "aimed", 1, NULL, NULL, STEPS, &link, NULL));

    double weights[K] = {0}, served[PASSML_INSTANTS][K] = {{0}};
    const passml_array seen[PASSML_SEEN_COUNT] = {[PASSML_SEEN_WEIGHTS] = {weights, 1, 1, K}};
    const passml_array served_array = {&served[0][0], PASSML_INSTANTS, 1, K};
    passml_turn turn;
    check(passml_link_observe(link, &turn, seen));
    while (turn.policy >= 0) {
        choose(weights, served);
        check(passml_link_decide(link, &served_array, NULL, NULL, NULL, NULL));
        check(passml_link_observe(link, &turn, seen));
    }

    const char *json;
    check(passml_link_results(link, 1, &json));
    puts(json);
    check(passml_release(link));
    check(passml_release(scenario));
    return 0;
}
