/* Loads the fastest engine that this processor can run, from this library's own folder, and passes each call on to it.
 * An engine is native/ compiled ahead of time. One that met a processor without its instructions would end the process,
 * so the choice has to be made out here.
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

static pthread_once_t once = PTHREAD_ONCE_INIT;
static char folder[PATH_MAX];
static char fault[PATH_MAX + 256];
static void *engine;
static const char *engine_name = "";
static int is_forked;

/* Now, while a relative path to this library still means what it did. */
__attribute__((constructor)) static void find_folder(void) {
    Dl_info self;
    if (dladdr(&once, &self) && realpath(self.dli_fname, folder)) {
        *strrchr(folder, '/') = '\0';
    }
}

static void mark_forked(void) { is_forked = 1; }

static void load(void) {
    const char *wanted = getenv("PASSML_ENGINE");
    if (wanted) {
        snprintf(fault, sizeof fault, "PASSML_ENGINE is '%.40s', which is no engine that this processor runs", wanted);
    } else {
        snprintf(fault, sizeof fault, "%s", lacking);
    }

    for (size_t i = first_supported(); i < ENGINES && !engine; i++) {
        if (wanted && strcmp(wanted, engines[i]) != 0) {
            continue;
        }

        /* An engine has threads of its own, so it can never be unloaded. */
        char path[PATH_MAX + 64];
        snprintf(path, sizeof path, "%s/libpassml-%s." SUFFIX, folder, engines[i]);
        engine = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
        if (engine) {
            engine_name = engines[i];
            ((void (*)(const char *))dlsym(engine, "engine_start"))(folder);
            pthread_atfork(NULL, NULL, mark_forked);
        } else {
            snprintf(fault, sizeof fault, "%s; PassML's files must stay in one folder", dlerror());
        }
    }
}

/* An engine's function, looked up once. */
static void *find(void **kept, const char *name) {
    void *function = __atomic_load_n(kept, __ATOMIC_ACQUIRE);
    if (!function) {
        pthread_once(&once, load);
        function = engine ? dlsym(engine, name) : NULL;
        __atomic_store_n(kept, function, __ATOMIC_RELEASE);
    }

    return function;
}

/* A forked child, such as a data loader's worker, has none of the engine's threads, and would wait for them for ever.
 */
static passml_run possible(const passml_run *run) {
    passml_run allowed = run ? *run : PASSML_RUN;
    allowed.threads = is_forked ? 1 : allowed.threads;
    return allowed;
}

#define FORWARD(name, otherwise, ...)                                                               \
    static void *kept;                                                                              \
    __typeof__(&passml_##name) function = (__typeof__(&passml_##name))find(&kept, "engine_" #name); \
    return function ? function(__VA_ARGS__) : (otherwise)

#define CALL(name, ...) FORWARD(name, PASSML_UNAVAILABLE, __VA_ARGS__)

#define RUN(name, ...)                        \
    const passml_run allowed = possible(run); \
    CALL(name, __VA_ARGS__, &allowed)

int passml_api_version(void) { return PASSML_API_VERSION; }

const char *passml_engine(void) {
    pthread_once(&once, load);
    return engine_name;
}

const char *passml_error(void) { FORWARD(error, fault, ); }

const char *passml_warnings(void) { FORWARD(warnings, "", ); }

int passml_scenario_parse(const char *json, passml_handle *scenario) { CALL(scenario_parse, json, scenario); }

int passml_scenario_load(const char *path, passml_handle *scenario) { CALL(scenario_load, path, scenario); }

int passml_scenario_room(passml_handle scenario, passml_room *room) { CALL(scenario_room, scenario, room); }

int passml_release(passml_handle handle) { CALL(release, handle); }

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
    RUN(controller_create, scenario, kind, effort, controller);
}

int passml_controller_follow(passml_handle controller, const passml_array *users, const passml_array *layouts,
                             const passml_run *run) {
    RUN(controller_follow, controller, users, layouts);
}

int passml_controller_decide(passml_handle controller, const passml_array *seen, const passml_array *antennas,
                             const passml_array *path, const passml_run *run) {
    RUN(controller_decide, controller, seen, antennas, path);
}
