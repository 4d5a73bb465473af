"""The sizes past which a message is refused unread. docs/mqtt.md states them."""

MOST_STATUS_BYTES = 16_000
MOST_HAND_BYTES = 16_000
MOST_GATEWAY_BYTES = 1_000_000
MOST_ORDERS_BYTES = 8_000_000
MOST_TABLES_AND_LISTS = 200_000
# Telling a code page is slow, so a longer message has to be UTF-8 or UTF-16.
MOST_CODE_PAGE_BYTES = 100_000

LAST_TASK = 2**31 - 1

# How much of a refused message goes into the journal.
KEPT_PAYLOAD_BYTES = 200
KEPT_TOPIC_CHARACTERS = 300
KEPT_CAUSE_CHARACTERS = 4_000
