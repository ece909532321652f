# Where a client's clauses for a group call depart from the text. See errata.spec.

erratum refusal-overwrites
  harm       "A refused request sets the client's view of the group to the opposite of what was asked, whatever the client knew before or has heard since. It shows an emergency that another member has just cancelled, or forgets another member's imminent peril."
  repair     "A refusal only ends a pending state."
  release-18 "Present in both services."

erratum grant-ignored
  harm       "A client heeds the 2xx to its emergency call only while the call is marked as requested. Late news that an earlier emergency has ended removes the mark. The client then shows no emergency in the group, and its alert stays pending for ever."
  repair     "The 2xx, the refusal and the INFO are read by what the request asked for."
  release-18 "Present in both services."

erratum queue-unchecked
  harm       "No timer runs while a client's request is queued. If its earlier release arrives after the request, or the grant is lost each time, the server has it in no queue and the user waits for a turn that never comes."
  repair     "A queued client asks for its position every 5 s, and leaves the queue if it has none."
  release-18 "Present in both services. In MCPTT the wait ends when the floor is next idle."

erratum upgrade-unawaited
  harm       "The server takes an upgrade to an emergency as a request to transmit, but the participant has no state for that. It is left without permission, where a grant is discarded, so the talker is overridden and the user in the emergency is not heard."
  repair     "The request is pending from when the re-INVITE is sent. A denial may be that of an earlier request, so it counts only once the request has been repeated."
  release-18 "Present in both services."

typo "24.281 6.2.8.1.9, 24.379 6.2.8.1.9" "The steps name the emergency states where the imminent peril states are meant."
typo "24.281 6.2.8.1.1, 6.2.8.1.4, 6.2.8.1.5" "Confirm-pending is numbered 3. In annex G it is 4, and 3 is cancel-pending."
typo "24.281 9.2.1.2.4.1" "The Request-URI is said to be set in step 9). Step 10) sets it."
typo "24.281 9.2.2.2.1.4, 24.379 10.1.2.2.1.4" "The last step but one sets an emergency's Resource-Priority again, also in an upgrade to imminent peril."
