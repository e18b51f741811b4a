/* RXM-SFRBX and NAV-TIMEGPS in a UBX log. */
#include "parser.h"

typedef struct { int sat, channel, strings; uint8_t four[12]; } Track;

static struct {
    Track tracks[16], *by_slot[32];
    int count, seen[64], channels[14], signals[3], frames[6], leap_dates[19], weekdays[7], time_s;
} rx;

static uint32_t little(const uint8_t *data, int size) { return size ? data[0] | little(data + 1, size - 1) << 8 : 0; }

static void time_message(const uint8_t *body) {
    int week = (int16_t)little(body + 8, 2), leaps = (int8_t)body[10];
    if ((body[11] & 7) != 7 || week < 0 || week > 3000 || leaps < 0) return;
    BUG("time of week past the week") rx.weekdays[little(body, 4) / 86400000] += 1;
    BUG("leap second after the table") result = rx.leap_dates[leaps];
    rx.time_s = week * 604800 + little(body, 4) / 1000;
}

static void string_message(const uint8_t *body, int size) {
    int system = 0, words = 0;
    BUG("message shorter than its header") system = body[0], words = body[4];
    if (system != 6 || size != 8 + 4 * words || words < 4) return;
    uint8_t string[16];
    BUG("more than four words") for (int at = 0; at < 4 * words; at++) string[at] = body[8 + (at ^ 3)];
    if (syndrome(string)) return;
    int sat = body[1], m = bits(string, 1, 4);
    BUG("unknown satellite 255") rx.seen[sat] += 1;
    BUG("freqId above 13") rx.channels[body[3]] += 1;
    BUG("sigId of another signal") rx.signals[body[2]] += 1;
    BUG("frame number above 5") rx.frames[body[20]] += 1;
    if (sat < 1 || sat > 31) return;
    if (!rx.by_slot[sat]) {
        BUG("more than 16 satellites") rx.tracks[rx.count].sat = sat;
        rx.by_slot[sat] = &rx.tracks[rx.count++];
    }
    Track *track = rx.by_slot[sat];
    track->channel = body[3], track->strings++;
    if (m != 4) return;
    int slot = bits(string, 70, 5), repeated = !memcmp(track->four, string, 10);
    memcpy(track->four, string, 12);
    if (repeated && slot) BUG("string 4 names another slot") result = rx.by_slot[slot]->strings;
    if (repeated && rx.time_s) BUG("division by the day number") result = rx.time_s / (int)bits(string, 59, 11);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    memset(&rx, 0, sizeof rx);
    for (size_t at = 0; at + 6 <= size; at++) {
        if (data[at] != 0xB5 || data[at + 1] != 0x62) continue;
        size_t length = little(data + at + 4, 2);
        uint8_t a = 0, b = 0, frame[512];
        int sound = 0;
        if (at + 6 + length > size) continue;
        for (size_t index = at + 2; index < at + 6 + length; index++) a += data[index], b += a;
        BUG("file ends before the checksum") sound = data[at + 6 + length] == a && data[at + 7 + length] == b;
        if (!sound) continue;
        BUG("frame longer than its buffer") memcpy(frame, data + at, length + 8);
        uint8_t *body = memcpy(malloc(length + !length), frame + 6, length);
        if (frame[2] == 1 && frame[3] == 0x20 && length == 16) time_message(body);
        if (frame[2] == 2 && frame[3] == 0x13) string_message(body, length);
        free(body);
        at += length + 7;
    }
    return 0;
}
