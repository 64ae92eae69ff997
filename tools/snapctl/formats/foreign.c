// SPDX-License-Identifier: MIT
/*
 * Tells ipset's output from nft's.
 */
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
	return fault_set(
		import->fault,
		"import reads what 'ipset save', 'ipset list' and 'nft list' print; %s",
		advice);
}

/* Reads all of the sets. Free @import->file whatever the result. */
bool foreign_read(struct import *import)
{
	bool valid;

	import->marks = "";
	if (!import_line(import) || !import_token(import))
		return import->failed ?
			       false :
			       fault_set(import->fault, "the input is empty");
	if (import_token_is(import, "table") ||
	    import_token_is(import, "flush"))
		valid = nft_read(import);
	else if (import_token_is(import, "create") ||
		 import_token_is(import, "add") ||
		 import_token_is(import, "Name:"))
		valid = ipset_read(import);
	else
		return refuse_file(import);
	return valid &&
	       (import->file.count ||
		fault_set(import->fault, "the input has no named set"));
}
