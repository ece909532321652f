# The control packets of the media plane: TS 24.581 clause 9.2, and TS 24.380 clauses 8.2 and 8.3.
# A packet is a message on a leg, whose method is "control". Nothing answers it.
# An INFO whose control is floor-request has the body of annex F.5, in the fields of that packet.

type ssrc number SSRC

enum control   # the type of a control packet
  none
  # Both services. MCVideo says Transmission for Floor, and Rejected for Deny.
  floor-request granted denied release idle taken revoke queue-request queue-info ack
  # MCVideo alone.
  arbitration-released media-notification end-request end-response end-notify cancel-notify
  receive-request receive-response reception-notification reception-end-request reception-end-response override-notification
  # The calls of a pre-established session.
  connect disconnect acknowledge
  # Never on the wire: the media plane says that RTP is arriving on the leg.
  flowing

enum reason   # a Reject Cause, a Reason Code or a Reason Cause, whose number depends on the packet
  none other
  limit-reached internal-error only-one-participant retry-after receive-only no-resources queue-full
  too-long no-permission pre-empted terminate queue-transmission no-receiver
  send-only too-many-streams
  accepted busy not-accepted mikey-failed integrity-failed decryption-failed
  inactive too-few-members call-timer-expired private-call-too-long bearer-failed bearer-failed-alone

enum source   # who sent an acknowledgement
  participant participating controlling non-controlling

# A packet also uses these fields of a request:
#   sequence               Message Sequence Number, of which the wire has the low 16 bits
#   expires                Duration
#   priority               the emergency and imminent peril bits of the indicator, or its normal bit; unstated leaves the field out
#   broadcast-ind          the indicator's broadcast bit
#   functional-alias-URI   Functional Alias
#   cause                  Reject Phrase
#   session, session-type, calling-group-id, warning, unconfirmed   in a Connect or a Disconnect
field control:        control
field acknowledged:   control  # Message Type and Message Name: what an ack is for
field source:         source   # in an ack
field reason:         reason   # a Receive Media Response without one grants
field ack-required:   flag     # the first bit of the subtype
field queueing:       flag     # the indicator's queueing bit, and the capability in Track Info
field temporary:      flag     # the indicator's bit for a temporary group's call, which only MCPTT has
field listen-only:    flag     # Permission to Request the Floor is 0
field automatic:      flag     # Reception Mode is 0: the media comes without being asked for
field audio-ssrc:     ssrc     # of the party
field video-ssrc:     ssrc
field party:          user     # who transmits or is granted; in a request and a reception notification the User ID; in a Connect who invites
field floor-priority: count    # Floor, Transmission or Reception Priority, or the level in Queue Info
field queue-position: count    # from 1; 254 is not queued, and 255 not told
field track:          count    # the first participant reference of Track Info; none if the field is left out
