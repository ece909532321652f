# What the participating function refuses for its XML protection, and which key each device has.

role participating
  var csk(client): sealed-key                       # the key that a device has uploaded


clause CheckIntegrity  video 6.6.3.4.2  ptt 6.6.3.4.2  at participating   # verification of integrity protected content
procedure
  1) by "the XML protection layer"
  2) by "the XML protection layer"
  3) if in.integrity is failed: reject 403 warning 139
  4) by "the XML protection layer"
  5) by "step 3)"
  +required) if in.integrity is lacking and policy require-protection and policy integrity-protection: reject 403 warning 139
  6) by "the XML protection layer"


clause CheckConfidentiality  video 6.6.2.4.2  ptt 6.6.2.4.2  at participating   # decrypting confidentiality protected content
procedure
  1) by "step 3)"
  2) by "the XML protection layer"
  3) if in.confidentiality is failed: reject 403 warning 140
  +required) if (in.confidentiality is lacking or in.confidentiality is partial) and policy require-protection and policy confidentiality-protection: reject 403 warning 140
  4) by "the XML protection layer"


clause RequireKey  at participating   # a device that could be sent nothing is told so when it registers
procedure
  # A core tells of every registration, and the key may follow in a PUBLISH.
  1) if not policy require-protection or in.csk is present or in.through-core or in.expires is absent: stop
  2) for device in named-devices: if csk(device) is present and not Restarted(device): stop
  3) reject 403 warning 140


clause Restarted  at participating   # whether a REGISTER shows that a device has started afresh
procedure(device: client) gives flag
  1) give in.method is register and in.device is present and session(device) is present and session(device) is not in.call-id


clause KeepKey  at participating   # a device has the key that it last signed on with, until it starts afresh without one
procedure(device: client)
  1) if in.csk is present or Restarted(device): csk(device) = in.csk
