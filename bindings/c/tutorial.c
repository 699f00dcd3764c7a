/* From a room to a comparison of your own precoder with PassML's, drawn in rates.svg.
 *
 *     cc tutorial.c -L. -lpassml -lm -Wl,-rpath,. -o tutorial && ./tutorial
 */
#include "passml.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { DROPS = 1000, K = 4, N = 4, L = 8, POWERS = 5 };

static const char scenario_json[] = "{\"area\": {\"length\": 20, \"width\": 10}, \"users\": {\"count\": 4},"
                                    " \"waveguides\": {\"count\": 4, \"antennas\": 8}}";

static double users[DROPS][K][2], layouts[DROPS][N][L], rates[DROPS][K];
static double complex h[DROPS][K][N], w[DROPS][N][K];

static const passml_array users_array = {&users[0][0][0], DROPS, K, 2};
static const passml_array layouts_array = {&layouts[0][0][0], DROPS, N, L};
static const passml_array rates_array = {&rates[0][0], DROPS, K, 1};
static const passml_array h_array = {(double *)h, DROPS, K, N};
static const passml_array w_array = {(double *)w, DROPS, N, K};

static void check(int status) {
    if (status != PASSML_OK) {
        fprintf(stderr, "%s\n", passml_error());
        exit(status);
    }
}

/* Your precoder: each waveguide sends to the user who hears it best, with an equal share of the power. */
static void mine(double power_dbm) {
    double amplitude = sqrt(pow(10, (power_dbm - 30) / 10) / N);
    for (int drop = 0; drop < DROPS; drop++) {
        for (int n = 0; n < N; n++) {
            int best = 0;
            for (int k = 0; k < K; k++) {
                best = cabs(h[drop][k][n]) > cabs(h[drop][best][n]) ? k : best;
                w[drop][n][k] = 0;
            }

            w[drop][n][best] = amplitude * conj(h[drop][best][n]) / cabs(h[drop][best][n]);
        }
    }
}

/* With a method of null it is yours. */
static double mean_sum_rate(const char *method, double power_dbm) {
    const passml_link link = {power_dbm, -90, 0, NAN};
    if (method) {
        check(passml_precode(method, NULL, &link, &h_array, NULL, &w_array, NULL));
    } else {
        mine(power_dbm);
    }

    check(passml_rates(&h_array, &w_array, link.noise_dbm, &rates_array, NULL));
    double sum = 0;
    for (int i = 0; i < DROPS * K; i++) {
        sum += rates[i / K][i % K];
    }

    return sum / DROPS;
}

/* One curve, at 12 pixels to the dB and 4 to the bit/s/Hz. */
static void draw(FILE *svg, const char *method, const char *colour) {
    double rate = 0;
    fprintf(svg, "<polyline fill='none' stroke-width='2' stroke='%s' points='", colour);
    for (int power_dbm = -10; power_dbm <= 30; power_dbm += 10) {
        rate = mean_sum_rate(method, power_dbm);
        fprintf(svg, "%d,%.1f ", 180 + 12 * power_dbm, 340 - 4 * rate);
        printf("%s %d dBm: %.12f bit/s/Hz\n", method ? method : "mine", power_dbm, rate);
    }

    fprintf(svg, "'/><text x='545' y='%.1f' fill='%s'>%s</text>\n", 345 - 4 * rate, colour, method ? method : "mine");
}

int main(void) {
    passml_handle scenario;
    check(passml_scenario_parse(scenario_json, &scenario));
    check(passml_drops(scenario, &users_array, NULL));
    check(passml_place_each(scenario, "aimed", 1, 0, &users_array, &layouts_array, NULL));
    check(passml_channel(scenario, &users_array, &layouts_array, &h_array, NULL));
    check(passml_release(scenario));

    FILE *svg = fopen("rates.svg", "w");
    if (!svg) {
        perror("rates.svg");
        return 1;
    }

    fputs("<svg xmlns='http://www.w3.org/2000/svg' width='620' height='390' font-family='sans-serif'>"
          "<path d='M60 30V340H540' fill='none' stroke='black'/><text x='10' y='20'>mean sum rate (bit/s/Hz)</text>"
          "<text x='220' y='380'>transmit power (dBm)</text>\n",
          svg);
    for (int tick = 0; tick < POWERS; tick++) {
        fprintf(svg, "<text x='%d' y='358'>%d</text>", 50 + 120 * tick, 10 * tick - 10);
        fprintf(svg, "<text x='30' y='%d'>%d</text>\n", 345 - 60 * tick, 15 * tick);
    }

    draw(svg, NULL, "crimson");
    draw(svg, "kdl", "steelblue");
    fputs("</svg>\n", svg);
    return fclose(svg);
}
