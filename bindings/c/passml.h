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

/* A scenario, a controller or a radio. 0 is none. A forked child can use its parent's scenarios, but not the others. */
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
int passml_scenario_room(passml_handle scenario, passml_room *room);
int passml_release(passml_handle handle);

/* Fills users [drop][user][2 or 3] from the scenario's distribution. An absent user is at NaN. */
int passml_drops(passml_handle scenario, const passml_array *users, const passml_run *run);

/* Fills the complex h [drop × subcarrier][user][waveguide]. A user receives h·w. The layouts are
 * [1, drop or drop × slot][waveguide][antenna], or null for the even one. */
int passml_channel(passml_handle scenario, const passml_array *users, const passml_array *layouts,
                   const passml_array *h, const passml_run *run);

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

#ifdef __cplusplus
}
#endif

#endif
