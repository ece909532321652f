# XML protection. A request is verified and decrypted before the table sees it,
# and what the table sends is encrypted and signed afterwards. So the table has
# verdicts and sealed keys, and each role decides what it refuses.

type sealed-key text SealedKey

enum protection   # what became of a request's signatures, or of its encryption; none if there was nothing to judge
  none sound lacking partial failed

field integrity:       protection
field confidentiality: protection
field csk:             sealed-key   # the key that a client's request uploaded or used, or that a NOTIFY is to use; never on the wire

policy confidentiality-protection on   # where there is a key, what is sensitive in XML is encrypted
policy integrity-protection       on   # where there is a key, XML is signed
policy require-protection         off  # XML without those two is neither taken nor sent
