/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Updates in place (kmod/core/updates/in_place.h), for the model checker Spin.
 *
 * A set has one block, with one entry of two fields. Each writer has one ticket,
 * which is a single bit, and merges that bit into both fields. So the true value of
 * the entry, at any instant, is the set of the tickets that have been committed.
 * Every lookup and snapshot is compared with that.
 *
 * Memory is sequentially consistent here, and a cut is one step. The litmus tests
 * cover the barriers, and the scheduler in selftests/user covers the real cut.
 *
 * Two variables come from the environment. SCENE picks the threads, and FLAW, unless
 * it is 0, a step to leave out. ./run has the names of both.
 */

#define NO_SEAL 1
#define NO_LOCK 2
#define READER_IGNORES_LOCK 3
#define READER_CHECKS_ONCE 4
#define TICKET_IS_KEPT 5
#define REPORT_BEFORE_COMMIT 6
#define REPORT_AFTER_WRITE 7
#define UNLOCK_BEFORE_COMMIT 8
#define WALK_IGNORES_LOCK 9
#define WALK_CHECKS_ONCE 10
#define WRITER_DOES_NOT_SETTLE 11
#define FLAG_IS_STORED 12
#define CONDITION_BEFORE_LOCK 13
#define SEAL_IGNORES_LOCK 14
#define WRITER_IGNORES_READER 15

#define OPEN 0
#define WRITING 1
#define READING 2
#define SEALED 3

/* The first three members are one word in the source. */
typedef block {
	byte ticket;
	bool settled;
	byte state;
	byte first;
	byte second;
	byte prev
};

/* These never change, and "local" lets Spin skip the orders that differ only in them. */
local byte scene, flaw;

/* Block 0 is there from the start; writer N copies into block N. */
block blocks[4];
byte slot;
byte committed;

/* The snapshot's collector. */
bool published, has_cut, closed;
byte cut;
/* Its reports, by the writer that ended the copied block. Helpers must agree on one. */
typedef report {
	bool there;
	bool differs;
	byte birth;
	byte first;
	byte second
};
report reports[4];

/* A bit for each value that the entry has had since the lookup began. */
byte values_seen;
bool looking;
byte writers_done;

#define TICKET(writer) (1 << ((writer) - 1))
#define WRITER(ticket) ((ticket) == 4 -> 3 : (ticket))
#define IN_CUT(ticket) (((ticket) & ~cut) == 0)

inline commit(which)
{
	d_step {
		committed = committed | which;
		if
		:: looking -> values_seen = values_seen | 1 << committed
		:: else
		fi
	}
}

/* Leave a copy of block b, which ticket t ends, with a snapshot that may need it. */
inline report_block(b, t)
{
	if
	:: published && (!has_cut || (IN_CUT(blocks[b].ticket) && !IN_CUT(t))) ->
		d_step {
			if
			:: closed
			:: else ->
				reports[WRITER(t)].differs = reports[WRITER(t)].differs ||
					(reports[WRITER(t)].there &&
					 reports[WRITER(t)].first != blocks[b].first);
				reports[WRITER(t)].there = true;
				reports[WRITER(t)].birth = blocks[b].ticket;
				reports[WRITER(t)].first = blocks[b].first;
				reports[WRITER(t)].second = blocks[b].second
			fi
		}
	:: else
	fi
}

/* Finish the update that installed block b. Any number of threads may be in here. */
inline settle(b)
{
	if
	:: atomic { !blocks[b].settled -> helped = blocks[b].ticket };
		commit(helped);
		report_block(blocks[b].prev, helped);
		d_step {
			blocks[b].settled = true;
			if
			:: flaw == FLAG_IS_STORED ->
				blocks[b].ticket = helped;
				blocks[b].state = OPEN
			:: else
			fi;
			helped = 0
		}
	:: else
	fi
}

/*
 * A writer with @copies always replaces the block, as an insert, a delete or a split
 * does. One with @conditional acts only if the value is still 0.
 */
proctype writer(byte me; bool copies; bool conditional)
{
	byte b, helped;
	bool refused;

again:
	b = slot;
	if
	:: copies -> goto seal
	:: else
	fi;
	if
	:: flaw != WRITER_DOES_NOT_SETTLE -> settle(b)
	:: else
	fi;
	if
	:: flaw == CONDITION_BEFORE_LOCK -> refused = conditional && blocks[b].first
	:: else
	fi;

	if
	:: atomic {
		blocks[b].state == OPEN ||
		(flaw == NO_LOCK && blocks[b].state == WRITING) ||
		(flaw == WRITER_IGNORES_READER && blocks[b].state == READING) ->
		blocks[b].state = WRITING
	   }
	:: blocks[b].state == SEALED -> goto copy
	fi;
	if
	:: flaw != CONDITION_BEFORE_LOCK -> refused = conditional && blocks[b].first
	:: else
	fi;
	if
	:: refused -> blocks[b].state = OPEN; goto done
	:: else
	fi;

	if
	:: flaw == REPORT_BEFORE_COMMIT -> report_block(b, TICKET(me))
	:: else
	fi;
	if
	:: flaw != UNLOCK_BEFORE_COMMIT ->
		atomic { assert(!conditional || !committed); commit(TICKET(me)) }
	:: else
	fi;
	if
	:: flaw != REPORT_BEFORE_COMMIT && flaw != REPORT_AFTER_WRITE ->
		report_block(b, TICKET(me))
	:: else
	fi;
	blocks[b].first = blocks[b].first | TICKET(me);
	blocks[b].second = blocks[b].second | TICKET(me);
	if
	:: flaw == REPORT_AFTER_WRITE -> report_block(b, TICKET(me))
	:: else
	fi;
	d_step {
		if
		:: flaw != TICKET_IS_KEPT -> blocks[b].ticket = TICKET(me)
		:: else
		fi;
		blocks[b].settled = true;
		blocks[b].state = OPEN
	};
	if
	:: flaw == UNLOCK_BEFORE_COMMIT -> commit(TICKET(me))
	:: else
	fi;
	goto done;

seal:
	if
	:: flaw == NO_SEAL
	:: atomic {
		flaw != NO_SEAL &&
		(blocks[b].state == OPEN || blocks[b].state == SEALED ||
		 flaw == SEAL_IGNORES_LOCK) ->
		blocks[b].state = SEALED
	   }
	fi;
copy:
	if
	:: conditional && blocks[b].first -> goto done
	:: else
	fi;
	blocks[me].first = blocks[b].first | TICKET(me);
	d_step {
		blocks[me].second = blocks[b].second | TICKET(me);
		blocks[me].ticket = TICKET(me);
		blocks[me].prev = b
	};
	settle(b);
	if
	:: atomic { slot == b -> assert(!conditional || !committed); slot = me }
	:: else -> goto again
	fi;
	settle(me);

done:
	atomic {
		writers_done++;
		assert(committed & TICKET(me) || conditional);
		assert(writers_done < 3 ||
		       (blocks[slot].first == committed && blocks[slot].second == committed))
	}
}

/* It tries without the lock as often as it likes, and then perhaps takes it. */
proctype lookup()
{
	byte b, ticket, first, second;
	bool locked;

	d_step { looking = true; values_seen = 1 << committed };
	b = slot;
	if
	:: atomic { !blocks[b].settled -> ticket = blocks[b].ticket }; commit(ticket)
	:: else
	fi;
again:
	if
	:: atomic {
		blocks[b].state != WRITING || flaw == READER_IGNORES_LOCK ->
		ticket = blocks[b].ticket
	   }
	:: atomic {
		blocks[b].settled && blocks[b].state == OPEN ->
		blocks[b].state = READING;
		locked = true
	   }
	fi;
	first = blocks[b].first;
	second = blocks[b].second;
	if
	:: locked -> blocks[b].state = OPEN
	:: !locked && flaw != READER_CHECKS_ONCE &&
	   (blocks[b].ticket != ticket ||
	    (blocks[b].state == WRITING && flaw != READER_IGNORES_LOCK)) -> goto again
	:: else
	fi;
	atomic {
		assert(first == second && values_seen & 1 << first);
		looking = false;
		values_seen = 0
	}
}

/* Whether the cut includes block b, once no writer is changing what it includes. */
inline pick(b)
{
	atomic {
		!IN_CUT(blocks[b].ticket) || blocks[b].state != WRITING ||
		flaw == WALK_IGNORES_LOCK ->
		picked = IN_CUT(blocks[b].ticket)
	};
	if
	:: !picked -> settle(b)
	:: else
	fi
}

/* It never locks or seals a block, so no writer can have to wait for it. */
proctype snapshot()
{
	byte b, helped, first, second, i;
	bool picked;

	published = true;
	cut = committed;
	has_cut = true;
	b = slot;
	pick(b);
	if
	:: picked ->
		first = blocks[b].first;
		second = blocks[b].second;
		if
		:: flaw != WALK_CHECKS_ONCE -> pick(b)
		:: else
		fi
	:: else
	fi;

	/* Every copy that counts must be true, and there must be one. */
	d_step {
		closed = true;
		assert(!picked || (first == cut && second == cut));
		for (i : 1 .. 3) {
			if
			:: reports[i].there && IN_CUT(reports[i].birth) && !IN_CUT(TICKET(i)) ->
				assert(reports[i].first == cut && reports[i].second == cut &&
				       !reports[i].differs);
				picked = true
			:: else
			fi
		};
		assert(picked)
	}
}

init
{
	atomic {
		c_code { now.scene = atoi(getenv("SCENE")); now.flaw = atoi(getenv("FLAW")); };
		blocks[0].settled = true;
		run writer(1, false, scene == 2);
		run writer(2, false, false);
		run writer(3, true, false);
		if
		:: scene == 0 -> run lookup()
		:: scene == 1 -> run snapshot()
		:: else
		fi
	}
}
