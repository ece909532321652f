# The requests that the controlling function builds.

clause Notification  video 6.3.3.1.10  ptt 6.3.3.1.11  at controlling   # generating a MESSAGE to notify a change of status
procedure(member: user) gives message
  1) let note = request message
  2) note.accept-feature-tag = true
  3) note.accept-icsi = true
  4) note.target = participating-psi(member)
  5) note.asserted-identity = own-psi
  6) note.asserted-service = true
  7) note.request-uri = member
  8) perform Name(note); give note


clause AddAlertDetails  video 6.3.3.1.11  ptt 6.3.3.1.12  at controlling   # populate the info and location bodies for an emergency alert
procedure(note: message, raised: message)
  1) note.alert-ind = true
  2) let org = organization(raised.calling-user-id)
  +foreign) if org is absent and group-exists and not member(raised.calling-user-id): org = raised.mc-org
  3) note.mc-org = org
  4) note.location = raised.location
  # The text checks the alias on its way here, and then gives it to nobody.
  +alias) note.functional-alias-URI = raised.functional-alias-URI


clause Receipt  video 6.3.3.1.19  ptt 6.3.3.1.20  at controlling   # generating a MESSAGE to indicate receipt of an alert or a cancellation
procedure(to: user) gives message
  1) let receipt = request message
  2) receipt.accept-feature-tag = true
  3) receipt.accept-icsi = true
  4) receipt.target = participating-psi(to)
  5) receipt.asserted-identity = own-psi
  +group) [fix receipt-anonymous] perform Name(receipt); if named-directly: receipt.calling-group-id = group
  6) receipt.request-uri = to; give receipt
