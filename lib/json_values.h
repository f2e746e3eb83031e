/* json_values.h: numbers and bytes as takt's JSON gives them. Each is NULL without memory. */
#ifndef TAKT_LIB_JSON_VALUES_H
#define TAKT_LIB_JSON_VALUES_H
#include <jansson.h>
#include <stdint.h>

/* null for what is not finite. */
json_t *json_measure(double value);
/* "0A 1F", of a frame or two: more than 512 bytes are cut. */
json_t *json_hex_bytes(const uint8_t *bytes, size_t count);

#endif
