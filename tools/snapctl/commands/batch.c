// SPDX-License-Identifier: MIT
/*
 * batch. Each line finds its set by name anew, as a separate snapctl would, so
 * a long-lived batch never writes to a set that was destroyed meanwhile.
 */
#include "command.h"
#include "commands/batch.h"
#include "formats/advice.h"
#include "formats/reader.h"
#include "formats/text.h"
#include "formats/words.h"
#include "io/input.h"
#include "io/message.h"
#include "io/output.h"

static enum status run_line(struct reader *reader, bool json)
{
	static char *argv[1 + WORDS_MAX];
	struct parse_error error;
	int count;

	argv[0] = "snapctl";
	count = words_split(reader->line, reader->line_end, argv + 1, &error);
	if (count < 0)
		return report(NULL, "%s", error.why);
	return command_run(1 + count, argv, json);
}

enum status cmd_batch(const struct request *request)
{
	bool keep_going = request->options[OPT_KEEP_GOING];
	enum status worst = STATUS_OK, status;
	const char *why;
	enum reader_result result;
	struct input *input;
	struct parse_error error;

	if (current_input)
		return report(NULL, "a batch cannot run another batch");
	input = input_open(NULL, request->args[0]);
	if (!input)
		return STATUS_ERROR;
	while ((keep_going || worst != STATUS_ERROR) &&
	       !standard_output.error) {
		struct reader *reader = &input->reader;

		result = reader_next(reader, &error);
		if (result == READER_END || standard_output.error)
			break;
		why = result == READER_LINE ?
			      advice_on_import(reader->line, reader->line_end) :
			      error.why;
		if (why)
			status = report(NULL, "%s", why);
		else
			status = run_line(reader, request->options[OPT_JSON]);
		if (status > worst)
			worst = status;
		if (result == READER_BAD_FILE)
			break;
	}
	input_close(input);
	return worst;
}
