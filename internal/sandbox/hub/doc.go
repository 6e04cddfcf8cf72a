// Package hub is the sandbox's API Hub: the authorization server that TPPs
// call, and Headless Heimdall and the Consent Manager, which the bank calls.
// It keeps its state in memory.
//
// # What it enforces
//
// These are the rules while no [Behaviour] is on.
//
//   - A pushed request: a PS256 client assertion and request object, PKCE, a registered redirect URI, the
//     scope that the permissions need, the v2.0 or v2.1 schema, a new ConsentId.
//   - Its consent: expiry in the future and under a year away. For payments: AED, a known purpose code, a
//     deadline and a start date neither past nor after expiry, an accounts permission beside ReadBalances, a
//     lifetime count on a periodic schedule, and unique dates that end on the expiry date on a defined one. A
//     RequestedExecutionDate is after today and within a year. Dates are the UAE's.
//   - Other versions; international and insurance consents; a file beside another payment: no rule on the
//     consent. The bank's validation decides.
//   - GET /auth: a request_uri is good once, for 5 minutes. Unknown or used: 400. Expired, or a wrong
//     response_type: 303.
//   - doConfirm: a code only if the consent has a user and accounts, and is Authorized or awaits further
//     authorizers.
//   - Tokens: a code is good once, for 60 seconds. Tokens die by the revoke action, rejection or expiry, but
//     not by a PATCH to Revoked.
//   - PATCH /consents/{id}: a closed body, a legal transition, one account for a payment.
//   - Events: sent once, in no set order.
//   - A payment: a live token of an Authorized consent, a signed request, AED, a known purpose code, and no
//     other payment under way for the consent.
//   - Its references: by the consent's version: up to 35 characters in v2.1, and the structured form of up to
//     120 in v2.0.
//   - The refund account: a client-credentials token or the consent's own, and ReadRefundAccount. The bank is
//     asked even if the consent is revoked, expired or suspended.
//   - A payment's limits: fixed amounts; the cap on each payment; count and value for the period and for the
//     consent's life; one payment in each period of a periodic schedule, and on each date of a defined one. A
//     single payment has the consent's purpose and references. A rejected payment counts for nothing.
//   - A combined consent: it passes on both versions. The first payment of exactly the single amount is the
//     single one, and is outside the caps.
//   - A file: the Hub announces it to the bank after validation, and passes its bytes on unread. The payment
//     log shows Received as Pending, since its official statuses lack that one.
//   - x-idempotency-key: required. A key that got a 201 is replayed for 24 hours. Any other retry reaches the
//     bank.
//   - PATCH /payment-log/{id}: a closed body, a payment whose 201 has arrived, no change to a final status or
//     a transaction id, and a reason with a rejection.
//   - Webhooks: for each change to a consent or a payment's status: signed, encrypted to the TPP, sent once
//     and in order, and only to the TPP's own site.
//
// v2.0's API for TPPs is modelled on v2.1's, with v2.0's references. With no merchant, v2.0's files want
// TPP=…,,BIC=… as a consent's DebtorReference and TPP=…,BIC=… as a payment's, so the TPP drops the comma when
// it pays.
package hub
