# The participating function's media plane. It decides nothing: what comes on one
# of a call's two legs leaves by the other.

role participating
  act bridge(leg, leg)                    # a device's leg, and its leg to the controlling function
  act unbridge(leg)                       # the latter
  act mark-bridge(leg, priority)
  act copy-packet(message, message)       # what the first says, and not whom it is for, into the second


clause Packet  at participating   # tell one kind of control packet from another
on control
  +session) if in.control is acknowledge and in.from is client: perform Acknowledged(in.leg)
  +call) if in.control is not connect and in.control is not disconnect and in.control is not acknowledge: perform PassPacket


clause PassPacket  24.581 6.4.2  24.380 6.4.2  at participating   # a control packet is received
procedure
  +out) let out = packet none; copy-packet(in, out)
  1) if in.from is client and chosen(trunk(in.leg)) is in.leg:
    +leg) let onward = trunk(in.leg); out.leg = onward; out.request-uri = call-group(onward); out.calling-user-id = served-user
    +private) out.host = call-host(onward); if out.host is present: out.session-type = private
    a) [ptt] by "the relay, which gives each leg's packets that leg's SSRC"
    +signal) signal out to controlling
  2) otherwise if in.from is controlling and chosen(in.leg) is present:
    +leg) out.leg = chosen(in.leg); out.device = call-device(out.leg); signal out to client
    a) [ptt] by "the relay, which gives each leg's packets that leg's SSRC"
  3) omit "multicast needs a radio network"


# The packets themselves never reach the table, which rules them when the call is accepted.
clause Carry  24.581 6.4.3  24.380 6.4.3  at participating   # RTP is received
procedure(onward: leg)
  1) if chosen(onward) is present: bridge(chosen(onward), onward)
  2) by "the same bridge"
  3) omit "multicast needs a radio network"


clause Uncarry  24.581 6.4.4  24.380 6.4.4  at participating   # the session is released
procedure(onward: leg)
  1) by "PassPacket, which finds no leg for a call that has been forgotten"
  2) if chosen(onward) is present: unbridge(onward)
  ~released)
    1) by "the pre-established session's own clauses, which keep its ports"
    2) by "the dialog layer, which closes a leg's ports as the leg ends"


clause Mark  at participating   # the priority of a call's packets, for when its controlling function is another server's
# That function has the last word on a priority that no indicator supports.
procedure granted(asked: message, given: message)
  1) if chosen(asked.leg) is absent or given.follow-up is present: stop
  2) if asked.emergency-ind is true: mark-bridge(asked.leg, emergency)
  3) otherwise if asked.imminentperil-ind is true: mark-bridge(asked.leg, imminent-peril)
  4) otherwise if asked.in-dialog and (asked.emergency-ind is false or asked.imminentperil-ind is false): mark-bridge(asked.leg, normal)

procedure told(said: message)
  1) if said.priority is not unstated: mark-bridge(said.leg, said.priority)
