/* PassML's C interface: channels, beamformers and antenna layouts for pinching-antenna systems.
 *
 * Every function may be called from any thread, and returns a status. Lengths are in metres, and rates in bit/s/Hz.
 * A later release with the same PASSML_API_VERSION only adds functions.
 */
#ifndef PASSML_H
#define PASSML_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PASSML_API_VERSION 1

enum passml_status {
    PASSML_OK = 0,
    PASSML_FAILED = 1,
    PASSML_BAD_INPUT = 2,
    PASSML_UNAVAILABLE = 3, /* no engine runs on this processor, or its files are missing */
    PASSML_CANCELLED = 130
};

/* Each purpose has drops of its own, so that nothing is reported on drops that shaped it. */
enum passml_purpose { PASSML_EVALUATION, PASSML_SEARCH, PASSML_SELECTION, PASSML_TRAINING, PASSML_VALIDATION };

/* What is random about a channel is drawn by the drop's number. A lone drop whose first_drop is 0 counts as having no
 * number, and its positions pick its draws. Add this to the purpose to say that it really is drop 0. */
#define PASSML_NUMBERED 0x100

/* A scenario, a controller, a radio, a link or motors. 0 is none. A forked child can use only its parent's scenarios.
 */
typedef int64_t passml_handle;

/* The caller's memory, [drops][rows][columns] in C order. It is used in place and never kept. A complex entry is two
 * doubles, real first, as in C99's double complex. An output must not overlap an input. */
typedef struct {
    double *data;
    int64_t drops, rows, columns;
} passml_array;

/* How a call runs. A null pointer stands for PASSML_RUN. */
typedef struct {
    int64_t seed;                   /* picks drops, and what is random about their channels */
    int64_t first_drop;             /* the number of the arrays' first drop */
    int32_t purpose;                /* a passml_purpose */
    int32_t threads;                /* 0 for every core; the result is the same for any number */
    const volatile int32_t *cancel; /* if not null, the call ends soon after this is no longer 0 */
} passml_run;

#define PASSML_RUN ((passml_run){1, 0, PASSML_EVALUATION, 0, 0})

/* What a precoder needs to know besides the channel. */
typedef struct {
    double power_dbm, noise_dbm;
    double csi_error; /* the normalised MSE of the channels; 0 if they are exact */
    double target;    /* min-power: the SINR in dB; admission: the rate; otherwise NAN */
} passml_link;

/* A scenario's sizes. */
typedef struct {
    int64_t users, coordinates; /* 3 where a trace has heights, and otherwise 2 */
    int64_t waveguides, antennas, subcarriers;
    int64_t slots; /* layouts in a drop where antennas are placed for each: the users under TDMA, and otherwise 1 */
    double power_dbm, noise_dbm;
} passml_room;

/* The PASSML_API_VERSION that the library was built with. */
int passml_api_version(void);

/* The instruction set of the engine in use, such as "x86-64-v3"; "" if none can run. */
const char *passml_engine(void);

/* The message of this thread's last call, and its warnings, one to a line. They last until its next call. */
const char *passml_error(void);
const char *passml_warnings(void);

/* A scenario from JSON text, or from a file. Both are UTF-8. */
int passml_scenario_parse(const char *json, passml_handle *scenario);
int passml_scenario_load(const char *path, passml_handle *scenario);
/* A scenario as text that needs no file, and back. The text lasts until the scenario is released; it is null for a
 * handle that is no scenario. */
const char *passml_scenario_save(passml_handle scenario);
int passml_scenario_restore(const char *saved, passml_handle *scenario);
/* This also takes a link or motors, whose users can be more than their scenario's if a trace's ids change hands. */
int passml_scenario_room(passml_handle scenario, passml_room *room);
int passml_release(passml_handle handle);

/* Fills users [drop][user][2 or 3] from the scenario's distribution. An absent user is at NaN. */
int passml_drops(passml_handle scenario, const passml_array *users, const passml_run *run);

/* Fills the complex h [drop × subcarrier][user][waveguide]. A user receives h·w. The layouts are
 * [1, drop or drop × slot][waveguide][antenna], or null for the even one. */
int passml_channel(passml_handle scenario, const passml_array *users, const passml_array *layouts,
                   const passml_array *h, const passml_run *run);

/* Fills the complex slopes [drop × subcarrier × user][waveguide][antenna] with the slope of each entry of that h along
 * the x of each antenna of its waveguide, in 1/m. The antennas count in rising order of x. */
int passml_channel_slopes(passml_handle scenario, const passml_array *users, const passml_array *layouts,
                          const passml_array *slopes, const passml_run *run);

/* Fills the complex w [drop][waveguide][user], in √watt. The method is mrt, zf, rzf, wmmse, select, best, kdl, max-min,
 * min-power or admission. The model is the path of a KDL model, and the weights are [1 or drop][user][1]; either may
 * be null. */
int passml_precode(const char *method, const char *model, const passml_link *link, const passml_array *h,
                   const passml_array *weights, const passml_array *w, const passml_run *run);

/* Fills rates [drop][user][1] with what w achieves on h. */
int passml_rates(const passml_array *h, const passml_array *w, double noise_dbm, const passml_array *rates,
                 const passml_run *run);

/* Fills rates [drop][user][1] under the scenario's objective, access and direction. The method may also be one that has
 * no beamformers, such as capacity, or null for the scenario's own. */
int passml_evaluate(passml_handle scenario, const char *method, const passml_array *users, const passml_array *layouts,
                    const passml_array *rates, const passml_run *run);

/* Fills layout [1][waveguide][antenna] by search, ssca, ssca-thp or even. The usual effort is 1. */
int passml_place(passml_handle scenario, const char *method, double effort, const passml_array *layout,
                 const passml_run *run);

/* An objective of your own. From the complex h [drop][user][waveguide] it fills values [drop], and returns 0. If it
 * also fills the complex gradient, ∂value/∂Re h + j·∂value/∂Im h in the shape of h, it returns 1. Anything else stops.
 */
typedef int (*passml_objective)(void *context, const passml_array *h, double *values, double *gradient);

/* Fills layout [1][waveguide][antenna] by SSCA, for the greatest mean of that objective. It is called on this thread.
 */
int passml_place_for(passml_handle scenario, passml_objective objective, void *context, double effort,
                     const passml_array *layout, const passml_run *run);

/* Fills layouts [drop × slot][waveguide][antenna] by search, learned, aimed or above, for users who are Gaussian around
 * these places with this spread. */
int passml_place_each(passml_handle scenario, const char *method, double effort, double spread,
                      const passml_array *users, const passml_array *layouts, const passml_run *run);

/* A learned, aimed, ssca or static controller, for a scenario that has a "motion". Give it to one of the next two. */
int passml_controller_create(passml_handle scenario, const char *kind, double effort, passml_handle *controller,
                             const passml_run *run);

/* Simulates the next steps: fills layouts [step][waveguide][antenna] for the true users [step][user][2 or 3]. */
int passml_controller_follow(passml_handle controller, const passml_array *users, const passml_array *layouts,
                             const passml_run *run);

/* One decision for real motors. From the positions measured at each step since the last one, and the antennas
 * [1][waveguide][antenna] as they are, fills path [step][waveguide][antenna] for the next steps. */
int passml_controller_decide(passml_handle controller, const passml_array *seen, const passml_array *antennas,
                             const passml_array *path, const passml_run *run);

/* A radio that knows only its pilots, for a scenario that has "pilots". The predictor is learned, wiener, prony or
 * hold, and the model is the path of a learned one's network. Null stands for learned, and for the pretrained one. */
int passml_radio_create(passml_handle scenario, const char *predictor, const char *model, passml_handle *radio);

/* Takes the next round of complex pilots [1][user][waveguide], and fills complex w [instant][waveguide][user]. The
 * layouts [1 + instant][waveguide][antenna] are at this round and then at each instant, users [1][user][2] are as they
 * were last measured, and ahead [1][1][instant] is in seconds after this round. A lost round is zeros or NaN.
 * On a band, pilots are [subcarrier][user][waveguide] and w is [instant × subcarrier][waveguide][user]. */
int passml_radio_step(passml_handle radio, const passml_array *pilots, const passml_array *layouts,
                      const passml_array *users, const passml_array *ahead, const passml_array *w);

/* With "linkAdaptation": fills the rate to send each of the last step's blocks at, [1][instant][user], in bit/s/Hz. */
int passml_radio_rates(passml_handle radio, const passml_array *rates);

/* Says which of those blocks arrived, [1][instant][user], by 1 or 0. Call it once, before the next step. */
int passml_radio_acknowledge(passml_handle radio, const passml_array *arrived);

/* Forecasts a recording of complex channels [time × subcarrier][user][antenna], each row from those at least `ahead`
 * before it. It fills complex forecasts and real variances of that shape. The times [time][1][1] may be null, and so
 * may the predictor and the model, as for a radio. `coherent` says that rows keep their phase. A receiver's faults
 * are found and allowed for, and a warning names them. */
int passml_forecast(const passml_array *channels, int64_t subcarriers, const passml_array *times, int ahead,
                    int coherent, const char *predictor, const char *model, const passml_array *forecasts,
                    const passml_array *variances, const passml_run *run);

/* The same, with the rows taken as they are. */
int passml_forecast_raw(const passml_array *channels, int64_t subcarriers, const passml_array *times, int ahead,
                        int coherent, const char *predictor, const char *model, const passml_array *forecasts,
                        const passml_array *variances, const passml_run *run);

/* The simulated link, a pilot round at a time, for a policy of your own. A round has this many instants to serve, and
 * a base station sees this many rounds. */
#define PASSML_INSTANTS 4
#define PASSML_WINDOW 16

/* A round that waits for a decision: whose it is, and where in which burst. The policy is -1 after the last. */
typedef struct {
    int64_t policy, burst, round, rounds;
} passml_turn;

/* The next three enums number lists of arrays that a call fills. A list may be null, and so may the data of any array.
 * This one is all that our base station knows as it decides. */
enum passml_seen {
    PASSML_SEEN_PILOTS,             /* complex [window × subcarrier][user][waveguide], oldest first */
    PASSML_SEEN_FORECASTS,          /* complex [instant × subcarrier][user][waveguide] */
    PASSML_SEEN_VARIANCES,          /* of their errors, in that shape */
    PASSML_SEEN_VARIANCES_IN_GROUP, /* [1][user][waveguide]: across an NR precoding group */
    PASSML_SEEN_WEIGHTS,            /* [1][1][user], in the scenario's objective; 0 for someone who is absent */
    PASSML_SEEN_MARGINS_DB,         /* [1][1][user], of our link adaptation */
    PASSML_SEEN_ACKS,               /* [1][instant][user], of the round before: 1 arrived, -1 lost, 0 no block */
    PASSML_SEEN_DELIVERED,          /* [1][instant][user], of the round before, in bit/s/Hz */
    PASSML_SEEN_USERS,              /* [1][user][2], as measured; NaN for someone who is absent */
    PASSML_SEEN_LAYOUTS,            /* [1 + instant][waveguide][antenna] */
    PASSML_SEEN_AHEAD,              /* [1][1][instant], in seconds after the round */
    PASSML_SEEN_COUNT
};

/* What became of a round. */
enum passml_sent {
    PASSML_SENT_TRUTH,       /* complex [instant × subcarrier][user][waveguide] */
    PASSML_SENT_BEAMFORMERS, /* complex [instant × subcarrier][waveguide][user], in √watt */
    PASSML_SENT_RATES,       /* [1][instant][user]: each block's, from the table */
    PASSML_SENT_ACKS,        /* [1][instant][user] */
    PASSML_SENT_DELIVERED,   /* [1][instant][user], in bit/s/Hz */
    PASSML_SENT_COUNT
};

/* What became of a period of the motors, which has ceil(motion.period / motion.step) steps. */
enum passml_period {
    PASSML_PERIOD_SEEN,    /* [step][user][2], as measured */
    PASSML_PERIOD_LAYOUTS, /* [step][waveguide][antenna] */
    PASSML_PERIOD_USERS,   /* [step][user][2], as they really were */
    PASSML_PERIOD_RATES,   /* [1][1][user]: each one's mean, in bit/s/Hz */
    PASSML_PERIOD_COUNT
};

/* A link that runs as `passml simulate` does, once for each policy and on the same bursts. The policies [1][1][policy]
 * are 1 for one that takes turns, and 0 for our base station. Give a layout or a controller, or neither for the learned
 * one. The predictor and the model are as for a radio, but the model may also be a link network. 0 steps are simulate's
 * usual number. */
int passml_link_compare(passml_handle scenario, const passml_array *policies, const passml_array *layout,
                        const char *controller, double effort, const char *predictor, const char *model, int64_t steps,
                        passml_handle *link, const passml_run *run);

/* A link of episodes to learn on, each a burst of this many rounds. A null layout is the even one. Each episode begins
 * with a reset, whose seed, purpose and first drop pick it. */
int passml_link_episodes(passml_handle scenario, const passml_array *layout, const char *predictor, const char *model,
                         int64_t rounds, passml_handle *link);
int passml_link_reset(passml_handle link, const passml_run *run);

/* Goes on to the next turn, unless one still waits, and fills seen[PASSML_SEEN_COUNT]. */
int passml_link_observe(passml_handle link, passml_turn *turn, const passml_array *seen);

/* Serves that turn, and fills sent[PASSML_SENT_COUNT] and the burst's objective so far, which may be null. We decide
 * whichever of these is null: served [instant][subcarrier][user] as 1 or 0, the complex w [instant × subcarrier]
 * [waveguide][user] in √watt, and rates [1][instant][user]. A decision that is refused leaves the turn waiting. */
int passml_link_decide(passml_handle link, const passml_array *served, const passml_array *w, const passml_array *rates,
                       const passml_array *sent, double *objective);

/* After a comparison's last turn: a policy's results.json, with its gain over the first and each burst's rates. The
 * text lasts until the next such call. */
int passml_link_results(passml_handle link, int64_t policy, const char **json);

/* Episodes in which you move the antennas, for this many periods from a start, which is even if it is null. A reset
 * picks one as for a link, and fills period[PASSML_PERIOD_COUNT] for a first period in which they stand still. */
int passml_motors_create(passml_handle scenario, const passml_array *start, const char *predictor, const char *model,
                         int64_t periods, passml_handle *motors);
int passml_motors_reset(passml_handle motors, const passml_array *period, const passml_run *run);

/* Runs a period in which the motors make for the nearest feasible layouts to targets [1 or step][waveguide][antenna].
 */
int passml_motors_step(passml_handle motors, const passml_array *targets, const passml_array *period,
                       double *objective);

#ifdef __cplusplus
}
#endif

#endif
