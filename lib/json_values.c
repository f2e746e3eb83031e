#include "lib/json_values.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/number.h"

json_t *json_measure(double value)
{
	char text[32];

	if (!isfinite(value))
		return json_null();
	/* A REAL has no more digits than these. */
	snprintf(text, sizeof(text), "%.7g", value);
	return json_real(strtod(text, NULL));
}

json_t *json_hex_bytes(const uint8_t *bytes, size_t count)
{
	char text[3 * 512];

	return json_string(format_hex_bytes(text, sizeof(text), bytes, count));
}
