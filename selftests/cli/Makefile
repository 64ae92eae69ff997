# SPDX-License-Identifier: GPL-2.0-only
#
#   make         builds what ./run needs in the guest
#   make check   tests snapctl's text formats here, without the module
#   make fuzz    fuzzes them for FUZZ_SECONDS

include ../../tools/common.mk

OUT := $(BUILD)/selftests/cli
# Apart from what a guest is given, which may be copied while these are at work.
HOST_OUT := $(BUILD)/cli
WORDS := /usr/share/dict/american-english-large
CLANG := clang
FUZZ_SECONDS := 600

SNAPCTL := $(TOP)/tools/snapctl
FORMATS := $(basename $(notdir $(wildcard $(SNAPCTL)/formats/*.c)))
HEADERS := $(wildcard *.h $(SNAPCTL)/formats/*.h)
SANITIZE := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all
override CPPFLAGS += -I$(SNAPCTL)

PROGRAMS := $(addprefix $(OUT)/guest/,launch roundtrip window)
TOOLS := $(addprefix $(OUT)/guest/,jq ipset nft)
LISTS := $(addprefix $(OUT)/guest/,words addresses)

all: $(PROGRAMS) $(LISTS) $(LISTS:=.sorted) $(TOOLS)

$(OUT)/guest/roundtrip: random.c $(LIBSNAPSET_A)
$(PROGRAMS): $(OUT)/guest/%: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(call show,CC)$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c %.a,$^)

# The runner brings along the libraries of the programs that it finds here.
$(TOOLS):
	$(call show,GEN)install -D "$$(PATH=$$PATH:/usr/sbin command -v $(@F))" $@

# 100,000 of each in no order, and some of them again.
$(OUT)/guest/words: $(WORDS)
	@mkdir -p $(@D)
	$(call show,GEN)shuf -n 100000 --random-source=$< $< | sed '1~100p' >$@
$(OUT)/guest/addresses:
	@mkdir -p $(@D)
	$(call show,GEN)seq 100000 | awk '{ n = $$1 * 2654435761 % 2^32; \
		printf "%d.%d.%d.%d\n", n / 2^24, n / 2^16 % 256, \
			n / 256 % 256, n % 256 }' | sed '1~100p' >$@
$(OUT)/guest/words.sorted: $(OUT)/guest/words
	$(call show,GEN)LC_ALL=C sort -u $< >$@
$(OUT)/guest/addresses.sorted: $(OUT)/guest/addresses
	$(call show,GEN)LC_ALL=C sort -u -t. -k1,1n -k2,2n -k3,3n -k4,4n $< >$@

vpath %.c $(SNAPCTL)/formats
OBJECTS := $(FORMATS:%=$(HOST_OUT)/%.o) $(HOST_OUT)/feed.o

$(HOST_OUT)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(call show,CC)$(CLANG) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -fsanitize=fuzzer-no-link \
		-c -o $@ $<
HOST := $(addprefix $(HOST_OUT)/,unit lists meanings suggestions imports addresses property fuzz)
$(HOST_OUT)/property $(HOST_OUT)/addresses: $(HOST_OUT)/random.o
$(addprefix $(HOST_OUT)/,lists meanings suggestions): $(HOST_OUT)/listcase.o
$(HOST_OUT)/fuzz: SANITIZE += -fsanitize=fuzzer
$(HOST): %: %.o $(OBJECTS)
	$(call show,LD)$(CLANG) $(CFLAGS) $(SANITIZE) -o $@ $^

check: $(HOST)
	@$(MAKE) -s -C $(SNAPCTL)
	@./check $(HOST_OUT)

fuzz: $(HOST_OUT)/fuzz
	$(Q)./check $(HOST_OUT) -max_total_time=$(FUZZ_SECONDS)

.PHONY: all check fuzz
