// SPDX-License-Identifier: MIT
/*
 * Tells ipset's output from nft's.
 */
#include <string.h>

#include "formats/advice.h"
#include "formats/foreign.h"
#include "formats/ipset.h"
#include "formats/nft.h"

static bool refuse_file(struct import *import)
{
	const struct reader *reader = import->reader;
	const char *advice = advice_on_document(reader->line, reader->line_end);

	if (*reader->line == '{' || *reader->line == '<' || !advice)
		advice =
			"it reads neither their JSON nor their XML, and a list of keys is for 'snapctl load'";
	return error_set(
		import->error,
		"import reads what 'ipset save', 'ipset list' and 'nft list' print; %s",
		advice);
}

/*
 * After a command that both programs have, nft names a kind of object, and ipset
 * a set. A set may be called "set", but then a type with a colon follows.
 */
static bool is_nft(struct import *import)
{
	const char *end = import->reader->line_end;
	const char *p = text_skip(import->token.end, end);
	const char *stop = text_word_end(p, end);

	if (import_token_in(import, "table " NFT_COMMANDS))
		return true;
	if (import_token_is(import, "create") && memchr(p, ':', end - p))
		return false;
	return import_token_in(import, NFT_SHARED_COMMANDS) &&
	       text_is_one_of(p, stop - (stop[-1] == ';'),
			      "ruleset table chain rule set map element");
}

/* Reads all of the sets. Free @import->file whatever the result. */
bool foreign_read(struct import *import)
{
	bool valid;

	import->marks = "";
	if (!import_line(import) || !import_token(import))
		return import->failed ?
			       false :
			       error_set(import->error, "the input is empty");
	if (is_nft(import))
		valid = nft_read(import);
	else if (import_token_in(import, "Name: " IPSET_COMMANDS))
		valid = ipset_read(import);
	else
		return refuse_file(import);
	if (valid && import->refused) {
		import->current = NULL;
		return error_set(import->error, "%u %s in the way",
				 import->refused,
				 import->refused == 1 ? "set is" : "sets are");
	}
	return valid &&
	       (import->file.count ||
		error_set(import->error, "the input has no named set"));
}
