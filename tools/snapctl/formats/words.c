// SPDX-License-Identifier: MIT
/*
 * A line as words, for batches and save files. Quotes are removed here, and
 * backslashes are left for field_parse().
 */
#include "formats/text.h"
#include "formats/words.h"

/* Copies what lies between two quotes over the first, undoubling quotes. */
static void unquote(char *word, const char *close)
{
	char quote = *word;

	for (const char *p = word + 1; p < close; p++) {
		if (*p == '\\')
			*word++ = *p++;
		else if (*p == quote)
			p++;
		*word++ = *p;
	}
	*word = '\0';
}

/**
 * words_split() - split a line in place, up to any comment
 * @p: the line, as reader_next() gave it
 * @end: its end
 * @words: room for %WORDS_MAX; receives the words and a NULL
 * @error: receives the cause of a refusal
 *
 * Return: the number of words, or -1 if the line is refused.
 */
int words_split(char *p, char *end, char **words, struct parse_error *error)
{
	int count = 0;

	while (p < end && !text_is_comment(*p)) {
		char *word = p, *word_end;

		if (*p == '"' || *p == '\'') {
			const char *close = text_closing_quote(p, end);

			if (!close || (close + 1 < end &&
				       !text_padding(close + 1, end))) {
				error_quote(
					error, p, end,
					"has no closing quote at the end of a word");
				return -1;
			}
			p += close + 1 - p;
			unquote(word, close);
		} else {
			while (p < end && !text_padding(p, end))
				p += *p == '\\' && p + 1 < end ? 2 : 1;
		}
		word_end = p;
		p += text_skip(p, end) - p;
		*word_end = '\0';
		words[count++] = word;
	}
	words[count] = NULL;
	return count;
}
