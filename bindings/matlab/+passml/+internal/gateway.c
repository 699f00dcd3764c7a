/* The one MEX file behind +passml: gateway(name, run, ...), where run is [seed, first drop, purpose, threads].
 *
 * The M-files turn each array so that its memory is in C order: [drop, row, column] arrives as a real array
 * [column, row, drop], with two numbers for each column if it is complex. So the same source serves MATLAB and Octave.
 */
#include "mex.h"
#include "passml.h"

#include <string.h>

#ifdef PASSML_OCTAVE
/* Octave raises this on Ctrl-C. MATLAB has no such flag, so there a call runs to its end. */
extern volatile int32_t octave_interrupt_state;
#define CANCEL (&octave_interrupt_state)
#else
#define CANCEL NULL
#endif

enum { REAL = 1, COMPLEX = 2 };

typedef const mxArray *const *inputs;

static void check(int status) {
    /* A warning can run M-code that calls the library again, so both texts are copied first. */
    char *error = mxArrayToString(mxCreateString(passml_error()));
    char *line = mxArrayToString(mxCreateString(passml_warnings()));
    while (*line) {
        char *end = line + strcspn(line, "\n");
        char *next = *end ? end + 1 : end;
        *end = '\0';
        mexWarnMsgIdAndTxt("passml:warning", "%s", line);
        line = next;
    }

    if (status != PASSML_OK) {
        mexErrMsgIdAndTxt(status == PASSML_BAD_INPUT ? "passml:badInput" : "passml:failed", "%s", error);
    }
}

static void require(int holds, const char *otherwise) {
    if (!holds) {
        mexErrMsgIdAndTxt("passml:badInput", "%s", otherwise);
    }
}

static int is_plain(const mxArray *value) { return mxIsDouble(value) && !mxIsComplex(value) && !mxIsSparse(value); }

/* Null for an empty array. */
static const char *text(const mxArray *value) {
    require(mxIsEmpty(value) || mxIsChar(value), "a name or a path must be text");
    return mxIsEmpty(value) ? NULL : mxArrayToString(value);
}

static double number(const mxArray *value) {
    require(mxIsNumeric(value) && !mxIsComplex(value) && mxGetNumberOfElements(value) == 1,
            "a setting must be one real number");
    return mxGetScalar(value);
}

static int64_t whole(double value) {
    require(value > -9e15 && value < 9e15 && value == (double)(int64_t)value,
            "a count or a seed must be a whole number");
    return (int64_t)value;
}

static const passml_array *view(const mxArray *value, int parts) {
    require(is_plain(value) && mxGetNumberOfDimensions(value) <= 3, "the gateway takes real arrays of doubles");
    const mwSize *size = mxGetDimensions(value);
    passml_array *array = mxMalloc(sizeof *array);
    int64_t drops = mxGetNumberOfDimensions(value) == 3 ? (int64_t)size[2] : 1;
    *array = (passml_array){mxGetData(value), drops, (int64_t)size[1], (int64_t)size[0] / parts};
    return array;
}

static const passml_array *optional(const mxArray *value) { return mxIsEmpty(value) ? NULL : view(value, REAL); }

static const passml_array *create(mxArray **out, int64_t drops, int64_t rows, int64_t columns, int parts) {
    require(drops > 0 && drops <= INT32_MAX, "there must be at least one drop, and fewer than 2^31");
    const mwSize size[] = {(mwSize)(columns * parts), (mwSize)rows, (mwSize)drops};
    *out = mxCreateNumericArray(3, size, mxDOUBLE_CLASS, mxREAL);
    return view(*out, parts);
}

static passml_handle handle(const mxArray *value) { return whole(number(value)); }

static passml_room sizes_of(const mxArray *scenario) {
    passml_room sizes;
    check(passml_scenario_room(handle(scenario), &sizes));
    return sizes;
}

/* text, whether it is JSON → [handle, users, coordinates, waveguides, antennas, subcarriers, slots, power, noise] */
static int open_scenario(mxArray **out, inputs in, const passml_run *run) {
    (void)run;
    passml_handle scenario = 0;
    check((number(in[1]) != 0 ? passml_scenario_parse : passml_scenario_load)(text(in[0]), &scenario));
    passml_room sizes = sizes_of(mxCreateDoubleScalar((double)scenario));
    const double facts[] = {scenario,          sizes.users, sizes.coordinates, sizes.waveguides, sizes.antennas,
                            sizes.subcarriers, sizes.slots, sizes.power_dbm,   sizes.noise_dbm};
    memcpy(create(out, 1, 1, sizeof facts / sizeof *facts, REAL)->data, facts, sizeof facts);
    return PASSML_OK;
}

/* handle */
static int release(mxArray **out, inputs in, const passml_run *run) {
    (void)out;
    (void)run;
    return passml_release(handle(in[0]));
}

/* scenario, count */
static int drops(mxArray **out, inputs in, const passml_run *run) {
    passml_room sizes = sizes_of(in[0]);
    return passml_drops(handle(in[0]), create(out, whole(number(in[1])), sizes.users, sizes.coordinates, REAL), run);
}

/* scenario, users, layouts */
static int channel(mxArray **out, inputs in, const passml_run *run) {
    passml_room sizes = sizes_of(in[0]);
    const passml_array *users = view(in[1], REAL);
    const passml_array *h = create(out, users->drops * sizes.subcarriers, sizes.users, sizes.waveguides, COMPLEX);
    return passml_channel(handle(in[0]), users, optional(in[2]), h, run);
}

/* h, weights, method, model, power, noise, CSI error, target */
static int precode(mxArray **out, inputs in, const passml_run *run) {
    const passml_array *h = view(in[0], COMPLEX);
    const passml_array *w = create(out, h->drops, h->columns, h->rows, COMPLEX);
    const passml_link link = {number(in[4]), number(in[5]), number(in[6]), number(in[7])};
    return passml_precode(text(in[2]), text(in[3]), &link, h, optional(in[1]), w, run);
}

/* h, w, noise */
static int rates(mxArray **out, inputs in, const passml_run *run) {
    const passml_array *h = view(in[0], COMPLEX);
    return passml_rates(h, view(in[1], COMPLEX), number(in[2]), create(out, h->drops, h->rows, 1, REAL), run);
}

/* scenario, users, layouts, method */
static int evaluate(mxArray **out, inputs in, const passml_run *run) {
    const passml_array *users = view(in[1], REAL);
    const passml_array *result = create(out, users->drops, users->rows, 1, REAL);
    return passml_evaluate(handle(in[0]), text(in[3]), users, optional(in[2]), result, run);
}

/* scenario, users or none, method, effort, spread */
static int place(mxArray **out, inputs in, const passml_run *run) {
    passml_room sizes = sizes_of(in[0]);
    const passml_array *users = optional(in[1]);
    const passml_array *layouts =
        create(out, users ? users->drops * sizes.slots : 1, sizes.waveguides, sizes.antennas, REAL);
    require(users || number(in[4]) == 0, "Spread: is for the positions of given users");
    return users ? passml_place_each(handle(in[0]), text(in[2]), number(in[3]), number(in[4]), users, layouts, run)
                 : passml_place(handle(in[0]), text(in[2]), number(in[3]), layouts, run);
}

/* scenario, users, kind, effort */
static int follow(mxArray **out, inputs in, const passml_run *run) {
    passml_room sizes = sizes_of(in[0]);
    const passml_array *users = view(in[1], REAL);
    const passml_array *layouts = create(out, users->drops, sizes.waveguides, sizes.antennas, REAL);
    passml_handle controller;
    check(passml_controller_create(handle(in[0]), text(in[2]), number(in[3]), &controller, run));

    /* Releasing it would replace the message, so that is copied first. */
    int status = passml_controller_follow(controller, users, layouts, run);
    const char *error = mxArrayToString(mxCreateString(passml_error()));
    check(PASSML_OK);
    passml_release(controller);
    require(status == PASSML_OK, error);
    return status;
}

/* scenario, predictor, model → handle */
static int radio(mxArray **out, inputs in, const passml_run *run) {
    (void)run;
    passml_handle made = 0;
    int status = passml_radio_create(handle(in[0]), text(in[1]), text(in[2]), &made);
    *out = mxCreateDoubleScalar((double)made);
    return status;
}

/* radio, pilots, layouts, users, ahead */
static int step(mxArray **out, inputs in, const passml_run *run) {
    (void)run;
    const passml_array *pilots = view(in[1], COMPLEX);
    const passml_array *ahead = view(in[4], REAL);
    const passml_array *w = create(out, ahead->columns * pilots->drops, pilots->columns, pilots->rows, COMPLEX);
    return passml_radio_step(handle(in[0]), pilots, view(in[2], REAL), view(in[3], REAL), ahead, w);
}

/* radio, and an array of the blocks' shape */
static int block_rates(mxArray **out, inputs in, const passml_run *run) {
    (void)run;
    const passml_array *blocks = view(in[1], REAL);
    return passml_radio_rates(handle(in[0]), create(out, 1, blocks->rows, blocks->columns, REAL));
}

/* radio, arrived */
static int acknowledge(mxArray **out, inputs in, const passml_run *run) {
    (void)out;
    (void)run;
    return passml_radio_acknowledge(handle(in[0]), view(in[1], REAL));
}

/* channels, times, [subcarriers, ahead, coherent, raw], predictor, model → forecasts, variances */
static int forecast(mxArray **out, inputs in, const passml_run *run) {
    const passml_array *h = view(in[0], COMPLEX);
    const passml_array *times = optional(in[1]);
    const double *settings = view(in[2], REAL)->data;
    mxArray *parts[2];
    const passml_array *forecasts = create(&parts[0], h->drops, h->rows, h->columns, COMPLEX);
    const passml_array *variances = create(&parts[1], h->drops, h->rows, h->columns, REAL);
    *out = mxCreateCellMatrix(1, 2);
    mxSetCell(*out, 0, parts[0]);
    mxSetCell(*out, 1, parts[1]);
    return (settings[3] != 0 ? passml_forecast_raw : passml_forecast)(h, (int64_t)settings[0], times, (int)settings[1],
                                                                      settings[2] != 0, text(in[3]), text(in[4]),
                                                                      forecasts, variances, run);
}

/* scenario, policies, layout, controller, effort, predictor, model, steps → handle */
static int link_compare(mxArray **out, inputs in, const passml_run *run) {
    passml_handle made = 0;
    int status = passml_link_compare(handle(in[0]), view(in[1], REAL), optional(in[2]), text(in[3]), number(in[4]),
                                     text(in[5]), text(in[6]), whole(number(in[7])), &made, run);
    *out = mxCreateDoubleScalar((double)made);
    return status;
}

/* link → the arrays of passml_seen, and then [policy, burst, round] */
static int link_observe(mxArray **out, inputs in, const passml_run *run) {
    (void)run;
    const passml_room sizes = sizes_of(in[0]);
    const int64_t users = sizes.users, waveguides = sizes.waveguides, rows = PASSML_INSTANTS * sizes.subcarriers;
    const int64_t shapes[PASSML_SEEN_COUNT][4] = {
        [PASSML_SEEN_PILOTS] = {PASSML_WINDOW * sizes.subcarriers, users, waveguides, COMPLEX},
        [PASSML_SEEN_FORECASTS] = {rows, users, waveguides, COMPLEX},
        [PASSML_SEEN_VARIANCES] = {rows, users, waveguides, REAL},
        [PASSML_SEEN_VARIANCES_IN_GROUP] = {1, users, waveguides, REAL},
        [PASSML_SEEN_WEIGHTS] = {1, 1, users, REAL},
        [PASSML_SEEN_MARGINS_DB] = {1, 1, users, REAL},
        [PASSML_SEEN_ACKS] = {1, PASSML_INSTANTS, users, REAL},
        [PASSML_SEEN_DELIVERED] = {1, PASSML_INSTANTS, users, REAL},
        [PASSML_SEEN_USERS] = {1, users, 2, REAL},
        [PASSML_SEEN_LAYOUTS] = {1 + PASSML_INSTANTS, waveguides, sizes.antennas, REAL},
        [PASSML_SEEN_AHEAD] = {1, 1, PASSML_INSTANTS, REAL},
    };
    passml_array seen[PASSML_SEEN_COUNT];
    mxArray *part;
    *out = mxCreateCellMatrix(1, PASSML_SEEN_COUNT + 1);
    for (int i = 0; i < PASSML_SEEN_COUNT; i++) {
        seen[i] = *create(&part, shapes[i][0], shapes[i][1], shapes[i][2], (int)shapes[i][3]);
        mxSetCell(*out, i, part);
    }

    passml_turn turn = {0};
    int status = passml_link_observe(handle(in[0]), &turn, seen);
    const double where[] = {turn.policy, turn.burst, turn.round, turn.rounds};
    memcpy(create(&part, 1, 1, sizeof where / sizeof *where, REAL)->data, where, sizeof where);
    mxSetCell(*out, PASSML_SEEN_COUNT, part);
    return status;
}

/* link, served, w, rates */
static int link_decide(mxArray **out, inputs in, const passml_run *run) {
    (void)out;
    (void)run;
    const passml_array *w = mxIsEmpty(in[2]) ? NULL : view(in[2], COMPLEX);
    return passml_link_decide(handle(in[0]), optional(in[1]), w, optional(in[3]), NULL, NULL);
}

/* link, policy → JSON */
static int link_results(mxArray **out, inputs in, const passml_run *run) {
    (void)run;
    const char *json = "";
    int status = passml_link_results(handle(in[0]), whole(number(in[1])), &json);
    *out = mxCreateString(json);
    return status;
}

static const struct {
    const char *name;
    int inputs;
    int (*run)(mxArray **out, inputs in, const passml_run *run);
} calls[] = {
    {"open", 2, open_scenario},
    {"release", 1, release},
    {"drops", 2, drops},
    {"channel", 3, channel},
    {"precode", 8, precode},
    {"rates", 3, rates},
    {"evaluate", 4, evaluate},
    {"place", 5, place},
    {"follow", 4, follow},
    {"radio", 3, radio},
    {"step", 5, step},
    {"block_rates", 2, block_rates},
    {"acknowledge", 2, acknowledge},
    {"forecast", 5, forecast},
    {"link_compare", 8, link_compare},
    {"link_observe", 1, link_observe},
    {"link_decide", 4, link_decide},
    {"link_results", 2, link_results},
};

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    (void)nlhs;
    if (!mexIsLocked()) {
        mexLock(); /* the library has asked to hear of forks, so its code must stay */
    }

    require(nrhs >= 2 && !mxIsEmpty(prhs[0]) && is_plain(prhs[1]) && mxGetNumberOfElements(prhs[1]) == 4,
            "Seed, First and Threads must each be one number");
    const char *name = text(prhs[0]);
    const double *given = mxGetData(prhs[1]);
    require(given[3] >= 0 && given[3] <= INT32_MAX, "Threads: must be 0, for every core, or a number of threads");
    const passml_run run = {whole(given[0]), whole(given[1]), (int32_t)whole(given[2]), (int32_t)whole(given[3]),
                            CANCEL};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        if (strcmp(name, calls[i].name) == 0 && nrhs == calls[i].inputs + 2) {
            check(calls[i].run(plhs, prhs + 2, &run));
            return;
        }
    }

    require(0, "the gateway has no such call; build it again with passml.build");
}
