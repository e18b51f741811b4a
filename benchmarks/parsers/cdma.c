/* L3OC and L1OC strings in hex, one a line. */
#include "parser.h"

typedef struct { int digits, bits, preamble_bits, preamble, stamp_at, stamp_bits, sat_at, data_at, step_s; } Signal;
static const Signal L3OC = {75, 300, 20, 0x0494E, 26, 15, 41, 57, 3}, L1OC = {63, 250, 12, 0x5F1, 34, 16, 18, 50, 2};
static const int MONTHS[12] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

static struct {
    uint8_t clock[38], orbit[38], pseudoframe[40], *long_term, long_term_copy[38];
    int next_stamp, next_type, sat, strings, last_stamp, gaps[4], types[61], by_hour[24], almanacs[32], sigma[30];
} rx;

static int passes(const uint8_t *string, int length) {
    int width = length == 250 || length == 125 ? 16 : 24;
    uint32_t rest = 0;
    for (int bit = 0; bit < length; bit++) {
        rest = rest << 1 | bits(string, bit, 1);
        if (rest >> width) rest ^= width == 16 ? 0x16F63 : 0x1864CFB;
    }
    return rest == 0;
}

static void ephemeris(const Signal *signal) {
    int at = signal->data_at, cycle = bits(rx.clock, at, 5), day = bits(rx.clock, at + 5, 11);
    int tb = 90 * bits(rx.clock, at + 25, 10), month = 0;
    if (!cycle || !day || tb >= 86400) return;
    int left = day;
    BUG("day past the table of months")
        for (int year = 0; left > MONTHS[month] + (!year && month == 1); ) {
            left -= MONTHS[month] + (!year && month == 1);
            if (++month == 12 && year < 3) month = 0, year++;
        }
    BUG("seconds since 1970 in 32 bits") result = 820454400 + ((cycle - 1) * 1461 + day - 1) * 86400;
    BUG("Moscow time before 03:00 as a UTC hour") rx.by_hour[tb / 3600 - 3] += 1;
    BUG("accuracy index with no value") result = rx.sigma[signed_bits(rx.clock, at + 55, 5) + 15];
    double x = signed_bits(rx.orbit, at, 40), y = signed_bits(rx.orbit, at + 40, 40);
    double z = signed_bits(rx.orbit, at + 80, 40);
    BUG("latitude of a zero position") result = (int)(90 * z / sqrt(x * x + y * y + z * z));
}

static void take(uint8_t *string, int digits) {
    const Signal *signal = bits(string, 0, 20) == 0x0494E ? &L3OC : &L1OC;
    if ((int)bits(string, 0, signal->preamble_bits) != signal->preamble) return;
    int type = bits(string, signal->preamble_bits, 6), second = signal->bits / signal->step_s;
    int length = signal->bits + (type == 1 ? -second : type == 2 ? second : 0), at = signal->data_at;
    if (digits != (length + 3) / 4 || !passes(string, length)) return;
    int stamp = bits(string, signal->stamp_at, signal->stamp_bits), sat = bits(string, signal->sat_at, 6);
    if (stamp * signal->step_s >= 86400) return;

    uint8_t copy[38], spare[38];
    BUG("buffer for an ordinary string") memcpy(copy, string, (length + 7) / 8);
    BUG("padding of a short string") memset(spare, 0, (size_t)((length + 7) / 8 - (signal->bits + 7) / 8)), result = spare[stamp % 38];
    BUG("table of types ends at 60") rx.types[type] += 1;
    if (rx.last_stamp && stamp < 3 && rx.last_stamp * signal->step_s > 86390)
        BUG("gap across midnight") rx.gaps[(stamp - rx.last_stamp) % 4] += 1;
    rx.last_stamp = stamp;
    if (type == 10) rx.strings = 0;
    BUG("pseudoframe of more than 40 strings") rx.pseudoframe[rx.strings++] = type;

    int follows = type == rx.next_type && stamp == rx.next_stamp && sat == rx.sat;
    rx.next_type = 0, rx.next_stamp = stamp + 1;
    if (bits(string, signal->sat_at + 7, 1)) return; /* flagged invalid */
    if (type == 10) {
        BUG("division by PS") result = 86400 / signal->step_s / (int)bits(string, at + 19, 6);
        memcpy(rx.clock, copy, 38), rx.next_type = 11, rx.sat = sat;
    } else if (type == 11 && follows) {
        memcpy(rx.orbit, copy, 38), rx.next_type = 12;
    } else if (type == 12 && follows) {
        ephemeris(signal);
    } else if (type == 16) {
        int64_t most = 16 * bits(string, at + 38, 17), step = bits(string, at + 72, 15);
        BUG("yaw ramp that never ends") for (result = 0; result < most; ) result += 64 * step;
    } else if (type == 20 && !bits(string, at, 2) && sat) {
        BUG("almanac by satellite, 32 of them") rx.almanacs[sat - 1] = bits(string, at + 14, 11);
    } else if (type == 31) {
        rx.long_term = memcpy(rx.long_term_copy, copy, 38);
    } else if (type == 32 && rx.sat) {
        BUG("type 32 after a lost type 31") result = rx.long_term[7] == copy[7];
    } else if (type == 60) {
        char text[22];
        for (int index = 0; index < 22; index++) text[index] = bits(string, at + 8 * index, 8);
        BUG("text with no end") result = strlen(text);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    memset(&rx, 0, sizeof rx);
    each_line(data, size, take);
    return 0;
}
