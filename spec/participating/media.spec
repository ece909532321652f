# The participating function's media plane. It decides nothing: what comes on one
# of a call's two legs leaves by the other.

role participating
  act bridge(leg, leg)                    # a device's leg, and its leg to the controlling function
  act unbridge(leg)                       # the latter
  act mark-bridge(leg, priority)


clause Carry  at participating   # a call has been accepted, and its media may flow
procedure(onward: leg)
  1) if chosen(onward) is present: bridge(chosen(onward), onward)

# The controlling function has the last word on a priority that no indicator supports.
procedure granted(asked: message, given: message)
  1) if chosen(asked.leg) is absent or given.follow-up is present: stop
  2) if asked.emergency-ind is true: mark-bridge(asked.leg, emergency)
  3) otherwise if asked.imminentperil-ind is true: mark-bridge(asked.leg, imminent-peril)
  4) otherwise if asked.in-dialog and (asked.emergency-ind is false or asked.imminentperil-ind is false): mark-bridge(asked.leg, normal)

procedure told(said: message)
  1) if said.priority is not unstated: mark-bridge(said.leg, said.priority)
