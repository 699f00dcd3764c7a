/* Loads the fastest engine that this processor can run, from this library's own folder, and passes each call on to it.
 * An engine is native/ compiled ahead of time. One that met a processor without its instructions would end the process,
 * so the choice has to be made out here. An engine cannot be entered again after a fork either, since its collector
 * waits for threads that the child does not have. So a child loads a fresh copy, and is given its parent's scenarios.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for dladdr */
#endif
#include "passml.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __APPLE__
#define SUFFIX "dylib"
#else
#define SUFFIX "so"
#endif

#ifdef __x86_64__
#define HAS(feature) __builtin_cpu_supports(feature)

/* The fastest first. */
static const char *const engines[] = {"x86-64-v4", "x86-64-v3"};
static const char *const lacking =
    "this processor lacks AVX2 or FMA, which this library needs; the passml tool runs without them";

static size_t first_supported(void) {
    __builtin_cpu_init();
    int v3 = HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2");
    int v4 = v3 && HAS("avx512f") && HAS("avx512bw") && HAS("avx512cd") && HAS("avx512dq") && HAS("avx512vl");
    return (size_t)(2 - v3 - v4);
}
#else
static const char *const engines[] = {"armv8-a"};
static const char *const lacking = "";

static size_t first_supported(void) { return 0; }
#endif

#define ENGINES (sizeof engines / sizeof *engines)

/* A scenario that is held, as the text from which another engine can make it. */
typedef struct saved {
    struct saved *next;
    passml_handle handle;
    char *text;
} saved;

/* An engine's function, and the generation in which it was looked up. */
typedef struct {
    void *function;
    int generation;
} symbol;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* for all that follows */
static char folder[PATH_MAX];
static char fault[PATH_MAX + 256];
static void *engine;
static const char *engine_name = "";
static int generation = 1; /* one more in each child of a process that has loaded an engine */
static int loaded_generation;
static saved *scenarios;
static passml_handle last_handle;

static void before_fork(void) { pthread_mutex_lock(&lock); }
static void in_parent(void) { pthread_mutex_unlock(&lock); }
static void in_child(void) {
    generation += loaded_generation != 0;
    pthread_mutex_unlock(&lock);
}

/* The folder is found now, while a relative path to this library still means what it did. */
__attribute__((constructor)) static void prepare(void) {
    Dl_info self;
    if (dladdr(&lock, &self) && realpath(self.dli_fname, folder)) {
        *strrchr(folder, '/') = '\0';
    }
    pthread_atfork(before_fork, in_parent, in_child);
}

/* An engine has threads of its own, so it can never be unloaded. */
static void *open_engine(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE); }

static int copy_file(const char *path, int target) {
    FILE *source = fopen(path, "rb");
    if (!source) {
        return 0;
    }
    char block[1 << 14];
    int is_whole = 1;
    for (size_t count; is_whole && (count = fread(block, 1, sizeof block, source)) > 0;) {
        is_whole = write(target, block, count) == (ssize_t)count;
    }
    fclose(source);
    return is_whole;
}

/* The system gives the library that it has already for the same file or name, so a fresh engine needs a copy. */
static void *open_copy(const char *path) {
    char name[PATH_MAX];
#ifdef __linux__
    int copy = memfd_create("passml", MFD_CLOEXEC);
    int length = snprintf(name, sizeof name, "/proc/self/fd/");
    for (int i = 0; i < generation && length < PATH_MAX - 32; i++) {
        length += snprintf(name + length, sizeof name - (size_t)length, "./"); /* an ancestor had the same descriptor */
    }
    snprintf(name + length, sizeof name - (size_t)length, "%d", copy);
#else
    snprintf(name, sizeof name, "%s/passml-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    int copy = mkstemp(name);
#endif
    void *opened = copy >= 0 && copy_file(path, copy) ? open_engine(name) : NULL;
#ifndef __linux__
    unlink(name);
#endif
    close(copy);
    return opened;
}

static void start_engine(void) {
    ((void (*)(const char *, passml_handle))dlsym(engine, "engine_start"))(folder, last_handle);
    int (*inherit)(const char *, passml_handle) =
        (int (*)(const char *, passml_handle))dlsym(engine, "engine_scenario_inherit");
    for (const saved *held = scenarios; held; held = held->next) {
        inherit(held->text, held->handle);
    }
}

/* Loads this process's engine, unless that has been tried. The lock is held. */
static void load(void) {
    if (loaded_generation == generation) {
        return;
    }
    const char *wanted = getenv("PASSML_ENGINE");
    if (wanted) {
        snprintf(fault, sizeof fault, "PASSML_ENGINE is '%.40s', which is no engine that this processor runs", wanted);
    } else {
        snprintf(fault, sizeof fault, "%s", lacking);
    }
    engine = NULL;
    engine_name = "";
    loaded_generation = generation;
    for (size_t i = first_supported(); i < ENGINES && !engine; i++) {
        if (wanted && strcmp(wanted, engines[i]) != 0) {
            continue;
        }
        char path[PATH_MAX + 64];
        snprintf(path, sizeof path, "%s/libpassml-%s." SUFFIX, folder, engines[i]);
        engine = generation == 1 ? open_engine(path) : open_copy(path);
        if (engine) {
            engine_name = engines[i];
            start_engine();
        } else if (generation == 1) {
            snprintf(fault, sizeof fault, "%s; PassML's files must stay in one folder", dlerror());
        } else {
            snprintf(fault, sizeof fault, "a forked child could not load its own copy of %s; spawn workers instead",
                     path);
        }
    }
}

/* Null if there is no engine. */
static void *find(symbol *kept, const char *name) {
    if (__atomic_load_n(&kept->generation, __ATOMIC_ACQUIRE) != generation) {
        pthread_mutex_lock(&lock);
        load();
        kept->function = engine ? dlsym(engine, name) : NULL;
        __atomic_store_n(&kept->generation, generation, __ATOMIC_RELEASE);
        pthread_mutex_unlock(&lock);
    }
    return kept->function;
}

/* Forked workers, such as a data loader's, share the cores, so each takes one thread unless it asks for more. */
static passml_run with_threads(const passml_run *run) {
    passml_run chosen = run ? *run : PASSML_RUN;
    chosen.threads = generation > 1 && chosen.threads == 0 ? 1 : chosen.threads;
    return chosen;
}

#define FIND(name)      \
    static symbol kept; \
    __typeof__(&passml_##name) function = (__typeof__(&passml_##name))find(&kept, "engine_" #name)

#define CALL(name, ...) \
    FIND(name);         \
    return function ? function(__VA_ARGS__) : PASSML_UNAVAILABLE

#define RUN(name, ...)                           \
    const passml_run chosen = with_threads(run); \
    CALL(name, __VA_ARGS__, &chosen)

/* Notes a new handle, with its text if it is a scenario. */
static int hold(int status, const passml_handle *handle) {
    static symbol kept;
    if (status != PASSML_OK) {
        return status;
    }
    char *text = ((char *(*)(passml_handle))find(&kept, "engine_scenario_snapshot"))(*handle);
    saved *held = text ? malloc(sizeof *held) : NULL;
    pthread_mutex_lock(&lock);
    last_handle = *handle > last_handle ? *handle : last_handle;
    if (held) {
        *held = (saved){scenarios, *handle, text};
        scenarios = held;
    } else {
        free(text);
    }
    pthread_mutex_unlock(&lock);
    return status;
}

#define MAKE(name, handle, ...) \
    FIND(name);                 \
    return hold(function ? function(__VA_ARGS__) : PASSML_UNAVAILABLE, handle)

/* The link that leads to a scenario, or the null one at the end. The lock is held. */
static saved **link_to(passml_handle scenario) {
    saved **link = &scenarios;
    while (*link && (*link)->handle != scenario) {
        link = &(*link)->next;
    }
    return link;
}

int passml_api_version(void) { return PASSML_API_VERSION; }

const char *passml_engine(void) {
    pthread_mutex_lock(&lock);
    load();
    pthread_mutex_unlock(&lock);
    return engine_name;
}

const char *passml_error(void) {
    FIND(error);
    return function ? function() : fault;
}

const char *passml_warnings(void) {
    FIND(warnings);
    return function ? function() : "";
}

int passml_scenario_parse(const char *json, passml_handle *scenario) { MAKE(scenario_parse, scenario, json, scenario); }

int passml_scenario_load(const char *path, passml_handle *scenario) { MAKE(scenario_load, scenario, path, scenario); }

int passml_scenario_restore(const char *text, passml_handle *scenario) {
    MAKE(scenario_restore, scenario, text, scenario);
}

const char *passml_scenario_save(passml_handle scenario) {
    pthread_mutex_lock(&lock);
    const saved *held = *link_to(scenario);
    const char *text = held ? held->text : NULL;
    pthread_mutex_unlock(&lock);
    return text;
}

int passml_scenario_room(passml_handle scenario, passml_room *room) { CALL(scenario_room, scenario, room); }

int passml_release(passml_handle handle) {
    pthread_mutex_lock(&lock);
    saved **link = link_to(handle);
    saved *held = *link;
    *link = held ? held->next : NULL;
    /* A child that only tidies up as it exits needs no engine. */
    int is_inherited = loaded_generation != generation && handle > 0 && handle <= last_handle;
    pthread_mutex_unlock(&lock);
    if (held) {
        free(held->text);
        free(held);
    }
    if (is_inherited) {
        return PASSML_OK;
    }
    CALL(release, handle);
}

int passml_drops(passml_handle scenario, const passml_array *users, const passml_run *run) {
    RUN(drops, scenario, users);
}

int passml_channel(passml_handle scenario, const passml_array *users, const passml_array *layouts,
                   const passml_array *h, const passml_run *run) {
    RUN(channel, scenario, users, layouts, h);
}

int passml_precode(const char *method, const char *model, const passml_link *link, const passml_array *h,
                   const passml_array *weights, const passml_array *w, const passml_run *run) {
    RUN(precode, method, model, link, h, weights, w);
}

int passml_rates(const passml_array *h, const passml_array *w, double noise_dbm, const passml_array *rates,
                 const passml_run *run) {
    RUN(rates, h, w, noise_dbm, rates);
}

int passml_evaluate(passml_handle scenario, const char *method, const passml_array *users, const passml_array *layouts,
                    const passml_array *rates, const passml_run *run) {
    RUN(evaluate, scenario, method, users, layouts, rates);
}

int passml_place(passml_handle scenario, const char *method, double effort, const passml_array *layout,
                 const passml_run *run) {
    RUN(place, scenario, method, effort, layout);
}

int passml_place_each(passml_handle scenario, const char *method, double effort, double spread,
                      const passml_array *users, const passml_array *layouts, const passml_run *run) {
    RUN(place_each, scenario, method, effort, spread, users, layouts);
}

int passml_controller_create(passml_handle scenario, const char *kind, double effort, passml_handle *controller,
                             const passml_run *run) {
    const passml_run chosen = with_threads(run);
    MAKE(controller_create, controller, scenario, kind, effort, controller, &chosen);
}

int passml_controller_follow(passml_handle controller, const passml_array *users, const passml_array *layouts,
                             const passml_run *run) {
    RUN(controller_follow, controller, users, layouts);
}

int passml_controller_decide(passml_handle controller, const passml_array *seen, const passml_array *antennas,
                             const passml_array *path, const passml_run *run) {
    RUN(controller_decide, controller, seen, antennas, path);
}

int passml_radio_create(passml_handle scenario, const char *predictor, const char *model, passml_handle *radio) {
    MAKE(radio_create, radio, scenario, predictor, model, radio);
}

int passml_radio_step(passml_handle radio, const passml_array *pilots, const passml_array *layouts,
                      const passml_array *users, const passml_array *ahead, const passml_array *w) {
    CALL(radio_step, radio, pilots, layouts, users, ahead, w);
}

int passml_radio_rates(passml_handle radio, const passml_array *rates) { CALL(radio_rates, radio, rates); }

int passml_radio_acknowledge(passml_handle radio, const passml_array *arrived) {
    CALL(radio_acknowledge, radio, arrived);
}

int passml_forecast(const passml_array *channels, int64_t subcarriers, const passml_array *times, int ahead,
                    int coherent, const char *predictor, const char *model, const passml_array *forecasts,
                    const passml_array *variances, const passml_run *run) {
    RUN(forecast, channels, subcarriers, times, ahead, coherent, predictor, model, forecasts, variances);
}

int passml_forecast_raw(const passml_array *channels, int64_t subcarriers, const passml_array *times, int ahead,
                        int coherent, const char *predictor, const char *model, const passml_array *forecasts,
                        const passml_array *variances, const passml_run *run) {
    RUN(forecast_raw, channels, subcarriers, times, ahead, coherent, predictor, model, forecasts, variances);
}

int passml_channel_slopes(passml_handle scenario, const passml_array *users, const passml_array *layouts,
                          const passml_array *slopes, const passml_run *run) {
    RUN(channel_slopes, scenario, users, layouts, slopes);
}

int passml_place_for(passml_handle scenario, passml_objective objective, void *context, double effort,
                     const passml_array *layout, const passml_run *run) {
    RUN(place_for, scenario, objective, context, effort, layout);
}

int passml_link_compare(passml_handle scenario, const passml_array *policies, const passml_array *layout,
                        const char *controller, double effort, const char *predictor, const char *model, int64_t steps,
                        passml_handle *link, const passml_run *run) {
    const passml_run chosen = with_threads(run);
    MAKE(link_compare, link, scenario, policies, layout, controller, effort, predictor, model, steps, link, &chosen);
}

int passml_link_episodes(passml_handle scenario, const passml_array *layout, const char *predictor, const char *model,
                         int64_t rounds, passml_handle *link) {
    MAKE(link_episodes, link, scenario, layout, predictor, model, rounds, link);
}

int passml_link_reset(passml_handle link, const passml_run *run) { RUN(link_reset, link); }

int passml_link_observe(passml_handle link, passml_turn *turn, const passml_array *seen) {
    CALL(link_observe, link, turn, seen);
}

int passml_link_decide(passml_handle link, const passml_array *served, const passml_array *w, const passml_array *rates,
                       const passml_array *sent, double *objective) {
    CALL(link_decide, link, served, w, rates, sent, objective);
}

int passml_link_results(passml_handle link, int64_t policy, const char **json) {
    CALL(link_results, link, policy, json);
}

int passml_motors_create(passml_handle scenario, const passml_array *start, const char *predictor, const char *model,
                         int64_t periods, passml_handle *motors) {
    MAKE(motors_create, motors, scenario, start, predictor, model, periods, motors);
}

int passml_motors_reset(passml_handle motors, const passml_array *period, const passml_run *run) {
    RUN(motors_reset, motors, period);
}

int passml_motors_step(passml_handle motors, const passml_array *targets, const passml_array *period,
                       double *objective) {
    CALL(motors_step, motors, targets, period, objective);
}
