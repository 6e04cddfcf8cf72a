openapi: 3.0.3
info:
  title: Tafweed bank API
  version: "1"
  description: |
    The one API that a bank puts in front of its core banking system for Tafweed.
    Only Tafweed calls it. Names and IBANs travel in bodies, never in URLs.
    Tafweed ignores fields that it does not know.

    A 429 or 503 tells the TPP that the bank is temporarily unavailable. Any other
    unexpected answer, or none within `bank.timeout`, is an internal error.

    A 404 that means "there is no such thing" has the `Error` body. Give it an `error` of your
    own, such as `no_such_customer`, so that it differs from the 404 for an unknown path.

    Every call has the header `X-Interaction-Id`. Log it: it is `interaction_id` in Tafweed's log.
    It is the Hub's id where the call follows from a journey or a payment, and otherwise Tafweed's own.

    ## Which operations to build

    Build an operation if the bank uses any of the features in its `x-features`.
    `tafweed check bank` tries those that the configuration needs.

    | Feature | Used when | Operations |
    |---|---|---|
    | `always` | Always. Data sharing needs no more. | `findCustomer`, `getCustomer`, `listAccounts` |
    | `payment_consents` | `consents.types` has any kind of payment | `findAccount`, `getAccount`, `getMandate`, `findPayee`, `notify` |
    | `single_payments` | `consents.types` has `SingleInstantPayment` | `advisePayment`, `trustPayee` |
    | `file_payments` | `consents.types` has `FilePayment` | `readFile` |
    | `charges` | `consents.charges` | `priceConsent` |
    | `payments` | Payment consents, with `connect.listen` and `payments.enabled` | `screenPayment`, `submitPayment`, `inquireSubmission` |
    | `passkeys` | `passkeys.enabled` | `notify` |
    | `notifications` | `bank.notifications` | `notify` |

    ## What the bank guarantees for payments

    Tafweed moves money once only if these hold, across all of the bank's nodes and restarts.

    1. A submission is named by the payment's id and a number. The bank acts on it at most
       once, and answers every repeat with its present outcome.
    2. An inquiry about a submission that the bank has not recorded records it as `closed`,
       in one atomic step. If the submission arrives later, it moves nothing and gets `closed`.
    3. The bank records a submission before it debits the account or calls a rail. While it
       does not know what the rail did, the state is `pending`, never `unavailable`.
    4. The debit checks the funds and takes them in one atomic step, and is `refused` if they
       are short. So two payments cannot spend the same money, whatever `getAccount` said.
    5. Only `pending` changes into another state, and never into `closed`. Under `refused`,
       `rejected`, `unavailable` and `closed`, the account has all its money.
    6. Outcomes are kept for at least 30 days after they become final.

    In return, Tafweed sends a payment's next submission only after the last was `closed` or `unavailable`.
servers:
  - url: /
security:
  - bearer: []
paths:
  /customers/lookup:
    post:
      operationId: findCustomer
      x-features: [always]
      summary: The customer behind a sign-in
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [subject]
              properties:
                subject: {type: string, description: "The ID token's `sub`, or the claim that `signin.customer_claim` names."}
      responses:
        "200": {$ref: "#/components/responses/Customer"}
        "404": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /customers/{customerId}:
    parameters:
      - $ref: "#/components/parameters/CustomerId"
    get:
      operationId: getCustomer
      x-features: [always]
      summary: A customer's standing now
      responses:
        "200": {$ref: "#/components/responses/Customer"}
        "404": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /customers/{customerId}/accounts:
    parameters:
      - $ref: "#/components/parameters/CustomerId"
    get:
      operationId: listAccounts
      x-features: [always]
      summary: Every account that the customer holds or signs for, in any status
      responses:
        "200":
          description: The accounts, in the order to show them.
          content:
            application/json:
              schema:
                type: object
                required: [accounts]
                properties:
                  accounts:
                    type: array
                    items: {$ref: "#/components/schemas/Account"}
        default: {$ref: "#/components/responses/Error"}
  /customers/{customerId}/payment-advice:
    parameters:
      - $ref: "#/components/parameters/CustomerId"
    post:
      operationId: advisePayment
      x-features: [single_payments]
      summary: What to tell the customer before a single payment
      description: Changes nothing. If it fails, the page shows neither these warnings nor the trusted-payee box.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [iban, amount]
              properties:
                iban: {$ref: "#/components/schemas/IBAN"}
                amount: {$ref: "#/components/schemas/Amount"}
      responses:
        "200":
          description: The advice.
          content:
            application/json:
              schema:
                type: object
                required: [trusted, paid_already, over_limit]
                properties:
                  trusted: {type: boolean, description: The payee is on the customer's trusted list.}
                  paid_already: {type: boolean, description: The customer paid this amount to this payee in the last 24 hours.}
                  over_limit:
                    type: array
                    description: The accounts whose payment limit the amount exceeds.
                    items: {$ref: "#/components/schemas/AccountId"}
        default: {$ref: "#/components/responses/Error"}
  /customers/{customerId}/trusted-payees:
    parameters:
      - $ref: "#/components/parameters/CustomerId"
    post:
      operationId: trustPayee
      x-features: [single_payments]
      summary: Add a payee to the customer's trusted list
      description: Sent after the consent is authorized, perhaps more than once.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [iban, name]
              properties:
                iban: {$ref: "#/components/schemas/IBAN"}
                name: {type: string}
      responses:
        "204": {description: The payee is on the list.}
        default: {$ref: "#/components/responses/Error"}
  /accounts/lookup:
    post:
      operationId: findAccount
      x-features: [payment_consents]
      summary: One of this bank's accounts, by IBAN
      requestBody: {$ref: "#/components/requestBodies/IBAN"}
      responses:
        "200":
          description: The account.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Account"}
        "404": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /accounts/{accountId}:
    get:
      operationId: getAccount
      x-features: [payment_consents]
      summary: An account's status and funds now
      parameters:
        - name: accountId
          in: path
          required: true
          schema: {$ref: "#/components/schemas/AccountId"}
      responses:
        "200":
          description: The account, in any status.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/Account"
                  - type: object
                    required: [funds]
                    properties:
                      funds:
                        type: string
                        pattern: '^-?[0-9]{1,16}\.[0-9]{2}$'
                        description: The balance and the overdraft, less holds and pending items.
        "404": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /accounts/{accountId}/mandate:
    get:
      operationId: getMandate
      x-features: [payment_consents]
      summary: Who must sign for payments from the account
      description: Asked before each signature and each payment. A consent whose signers no longer meet the answer is suspended.
      parameters:
        - name: accountId
          in: path
          required: true
          schema: {$ref: "#/components/schemas/AccountId"}
        - name: amount
          in: query
          description: |
            The largest single payment that the consent allows. It is absent where
            nothing limits a payment: answer with the strictest tier.
          schema: {$ref: "#/components/schemas/Amount"}
        - name: total
          in: query
          description: |
            The most that can leave the account over the consent's life. It is absent where
            no total is set. Use it if your mandates limit what a signer can commit in all.
          schema: {$ref: "#/components/schemas/Amount"}
      responses:
        "200":
          description: The mandate for that amount.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Mandate"}
        "404": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /payees/lookup:
    post:
      operationId: findPayee
      x-features: [payment_consents]
      summary: Whether and how an IBAN at any UAE bank can be paid
      description: Never answers 404, even for an unknown IBAN. So Tafweed also calls it to learn whether another 404 came from this API.
      requestBody: {$ref: "#/components/requestBodies/IBAN"}
      responses:
        "200":
          description: The route to the payee.
          content:
            application/json:
              schema:
                type: object
                required: [rails, can_receive]
                properties:
                  bic:
                    type: string
                    pattern: "^[A-Z0-9]{8}([A-Z0-9]{3})?$"
                    description: The BIC for the IBAN's bank code. Absent for an unknown bank.
                  rails:
                    type: array
                    description: Empty where the payee's bank cannot be reached.
                    items: {type: string, enum: [internal, aani, uaefts]}
                  can_receive: {type: boolean, description: False only where the bank knows that the account cannot be credited.}
        default: {$ref: "#/components/responses/Error"}
  /charges:
    post:
      operationId: priceConsent
      x-features: [charges]
      summary: What each payment under a consent costs, from each account
      description: |
        Changes nothing. Asked for the page, and again at approval. The answer then holds for the
        consent's life, and comes back as `charges` in each of its payments.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [consent_id, customer_id, tpp_client_id, type, account_ids]
              properties:
                consent_id: {type: string}
                customer_id: {$ref: "#/components/schemas/CustomerId"}
                tpp_client_id: {type: string}
                type: {type: string, description: A value of `consents.types`. For a combined consent it is that of the multi-payment.}
                amount: {allOf: [$ref: "#/components/schemas/Amount"], description: "The largest payment, or a file's total. Absent where nothing limits it."}
                lines: {type: integer, minimum: 1, description: Of a file. The charges are for each line.}
                account_ids:
                  type: array
                  minItems: 1
                  items: {$ref: "#/components/schemas/AccountId"}
      responses:
        "200":
          description: One price for each account. An account that is left out is not offered.
          content:
            application/json:
              schema:
                type: object
                required: [prices]
                properties:
                  prices:
                    type: array
                    items:
                      allOf:
                        - $ref: "#/components/schemas/Charges"
                        - type: object
                          required: [account_id]
                          properties:
                            account_id: {$ref: "#/components/schemas/AccountId"}
        default: {$ref: "#/components/responses/Error"}
  /files/read:
    post:
      operationId: readFile
      x-features: [file_payments]
      summary: Read a TPP's payment file into lines
      description: |
        Changes nothing. The content is a TPP's, of up to 16 MiB: scan it and parse it as hostile.
        Tafweed checks the count, the sum, the IBANs, the debtor and the date.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [file_type, content]
              properties:
                file_type: {type: string, description: A value of `consents.file_types`.}
                content: {type: string, format: byte}
      responses:
        "200":
          description: The lines in the file's order, or why it cannot be read.
          content:
            application/json:
              schema:
                type: object
                minProperties: 1
                properties:
                  problem: {type: string, minLength: 1, description: "The TPP sees it, such as `line 7 has no amount`."}
                  lines:
                    type: array
                    items:
                      type: object
                      required: [payee_iban, amount, currency]
                      properties:
                        id: {type: string, maxLength: 35, description: "The TPP's own, such as `EndToEndId`. The report repeats it."}
                        payee_iban: {type: string}
                        payee_name: {type: string, maxLength: 140}
                        amount: {$ref: "#/components/schemas/Amount"}
                        currency: {type: string}
                        reference: {type: string, maxLength: 140, description: For the payee. A payment carries its first 35 characters.}
                        debtor_iban: {type: string, description: If the file names one.}
                        date: {type: string, format: date, description: If the file asks for one.}
        default: {$ref: "#/components/responses/Error"}
  /payments/{paymentId}/screening:
    parameters:
      - $ref: "#/components/parameters/PaymentId"
    post:
      operationId: screenPayment
      x-features: [payments]
      summary: Check a payment for fraud, sanctions and money laundering
      description: |
        Repeated, with the same body, until the verdict is `passed` or `failed`. It should
        take under 3 seconds. Fail the payment of a customer who may no longer use the account.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf:
                - $ref: "#/components/schemas/Order"
                - type: object
                  properties:
                    risk: {type: object, description: "The `Risk` block of the payment's PII, as the TPP wrote it."}
                    customer_ip: {type: string}
                    signer_ids:
                      type: array
                      description: Everyone who approved the consent.
                      items: {$ref: "#/components/schemas/CustomerId"}
      responses:
        "200":
          description: The verdict. Its grounds stay with the bank.
          content:
            application/json:
              schema:
                type: object
                required: [verdict]
                properties:
                  verdict: {type: string, enum: [passed, failed, in_review]}
        default: {$ref: "#/components/responses/Error"}
  /payments/{paymentId}/submissions/{number}:
    parameters:
      - $ref: "#/components/parameters/PaymentId"
      - $ref: "#/components/parameters/Number"
    put:
      operationId: submitPayment
      x-features: [payments]
      summary: Debit the account and send the money on one rail
      description: After any answer but 200, a 4xx too, Tafweed assumes nothing and inquires.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf:
                - $ref: "#/components/schemas/Order"
                - type: object
                  required: [rail]
                  properties:
                    rail: {type: string, enum: [internal, aani, uaefts]}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Error"}
  /payments/{paymentId}/submissions/{number}/inquiry:
    parameters:
      - $ref: "#/components/parameters/PaymentId"
      - $ref: "#/components/parameters/Number"
    post:
      operationId: inquireSubmission
      x-features: [payments]
      summary: What became of a submission, closing it if it has not arrived
      description: Repeated until the state is final. An unknown submission gets `closed`, never a 404.
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Error"}
  /notifications:
    post:
      operationId: notify
      x-features: [payment_consents, passkeys, notifications]
      summary: Tell a customer something, in the bank's own words and channels
      description: Retried until accepted. Send at most one message for each `id`.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Notification"}
      responses:
        "204": {description: "Accepted, now or before."}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: >-
        The value of `bank.token`, or an OAuth access token that Tafweed gets from `bank.token_url`
        with client credentials. Answer 401 to an access token that is no longer good, and Tafweed
        repeats the call once with a new one. Mutual TLS may be used beside a token or in its place.
  parameters:
    CustomerId:
      name: customerId
      in: path
      required: true
      schema: {$ref: "#/components/schemas/CustomerId"}
    PaymentId:
      name: paymentId
      in: path
      required: true
      description: Tafweed's id, which the Hub and the TPP also see.
      schema: {type: string}
    Number:
      name: number
      in: path
      required: true
      schema: {type: integer, minimum: 1}
  requestBodies:
    IBAN:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [iban]
            properties:
              iban: {$ref: "#/components/schemas/IBAN"}
  responses:
    Customer:
      description: The customer.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Customer"}
    Outcome:
      description: The submission's present outcome.
      content:
        application/json:
          schema:
            type: object
            required: [state]
            properties:
              state:
                type: string
                enum: [pending, settled, refused, rejected, unavailable, closed]
                description: |
                  - `pending`: the bank has it, and the end is not known yet.
                  - `settled`: booked, accepted by AANI, or confirmed by UAEFTS.
                  - `refused`: the bank said no before any rail.
                  - `rejected`: the rail said no.
                  - `unavailable`: the rail is down or cannot reach the payee's bank, and certainly did not take it.
                  - `closed`: an inquiry came first.
              transaction_id: {type: string, minLength: 1, maxLength: 40, description: "The rail's own. Required once AANI or UAEFTS has settled."}
              code:
                type: string
                pattern: "^[A-Za-z0-9]{1,35}$"
                description: |
                  With `rejected`, the rail's code, such as `AC07`. With `refused`, one of `InsufficientFunds`,
                  `DebtorAccountBlocked`, `CreditorAccountUnavailable` and `LimitExceeded`, or the bank's own. The TPP sees it.
    Error:
      description: The call failed, or with 404, there is no such thing.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string}
  schemas:
    CustomerId:
      type: string
      minLength: 1
      description: Permanent and opaque, because the Hub stores it. Never a CIF, Emirates ID, e-mail address or phone number.
    AccountId:
      type: string
      minLength: 1
      maxLength: 40
      description: Permanent and opaque, and equal to the `AccountId` of the bank's Open Finance accounts API.
    IBAN: {type: string, pattern: "^AE[0-9]{21}$"}
    Amount: {type: string, pattern: '^[0-9]{1,16}\.[0-9]{2}$', example: "75.00"}
    Names:
      type: object
      minProperties: 1
      properties:
        en: {type: string}
        ar: {type: string}
    Customer:
      type: object
      required: [id, name, standing, language]
      properties:
        id: {$ref: "#/components/schemas/CustomerId"}
        name: {$ref: "#/components/schemas/Names"}
        standing: {type: string, enum: [active, blocked], description: Only the signature of an active customer counts.}
        language: {type: string, enum: [en, ar]}
    Account:
      type: object
      required: [id, kind, segment, status, currency, holder, balance]
      properties:
        id: {$ref: "#/components/schemas/AccountId"}
        kind: {type: string, enum: [CurrentAccount, Savings, CreditCard, Mortgage, Finance]}
        segment: {type: string, enum: [Retail, SME, Corporate]}
        status: {type: string, enum: [Active, Inactive, Dormant, Suspended, Closed, Deceased, Unclaimed]}
        currency: {type: string, pattern: "^[A-Z]{3}$"}
        holder: {$ref: "#/components/schemas/Names"}
        iban: {$ref: "#/components/schemas/IBAN"}
        product: {type: string, description: A card's name.}
        reference: {type: string, description: A masked card number or a loan's reference.}
        balance:
          type: string
          pattern: '^-?[0-9]{1,16}\.[0-9]{2}$'
          description: For cards and loans, what is outstanding.
        overdraft: {$ref: "#/components/schemas/Amount"}
        available: {$ref: "#/components/schemas/Amount"}
    Order:
      type: object
      description: A payment in AED.
      required: [consent_id, tpp_name, customer_id, account_id, amount, payee_iban, purpose]
      properties:
        consent_id: {type: string}
        tpp_name: {type: string}
        customer_id: {$ref: "#/components/schemas/CustomerId"}
        account_id: {$ref: "#/components/schemas/AccountId"}
        amount: {$ref: "#/components/schemas/Amount"}
        payee_iban: {$ref: "#/components/schemas/IBAN"}
        payee_name: {allOf: [$ref: "#/components/schemas/Names"], description: Absent only for a line of a file that gives no name.}
        purpose: {type: string, pattern: "^[A-Z]{3}$"}
        debtor_reference: {type: string, maxLength: 35}
        creditor_reference: {type: string, maxLength: 35}
        structured_debtor_reference: {$ref: "#/components/schemas/StructuredReference"}
        structured_creditor_reference: {$ref: "#/components/schemas/StructuredReference"}
        charges:
          allOf: [$ref: "#/components/schemas/Charges"]
          description: >-
            What the customer agreed to pay for this payment. Debit it with the amount, in the same atomic step, and give it back
            if the payment fails. Take no more, whatever the tariff is by now. With `consents.charges` on, absent means free.
        file_id: {type: string, description: "The file payment that this is a line of, as the TPP knows it."}
    Charges:
      type: object
      description: For one payment, in AED, borne by the debtor.
      required: [fee, vat]
      properties:
        fee: {type: string, pattern: '^[0-9]{1,7}\.[0-9]{2}$'}
        vat: {type: string, pattern: '^[0-9]{1,7}\.[0-9]{2}$'}
    StructuredReference:
      type: string
      maxLength: 120
      description: The whole reference of a v2.0 payment, such as `TPP=...,BIC=...,text`. The short reference then has the start of its free text.
    Mandate:
      type: object
      description: |
        Every group must be met, and a person counts in one group only. A sole
        holder is one group that requires 1. With no groups, nobody may sign.
      required: [groups]
      properties:
        groups:
          type: array
          items:
            type: object
            required: [role, required, members]
            properties:
              role: {type: string, example: Finance, description: "Sent to the Hub as `AuthorizerType`, so nothing personal."}
              required: {type: integer, minimum: 1}
              members:
                type: array
                items:
                  type: object
                  required: [id, name]
                  properties:
                    id: {$ref: "#/components/schemas/CustomerId"}
                    name: {$ref: "#/components/schemas/Names"}
    Notification:
      type: object
      required: [id, customer_id, kind, link]
      properties:
        id: {type: string}
        customer_id: {$ref: "#/components/schemas/CustomerId"}
        kind:
          type: string
          enum: [approval_requested, approval_reminder, consent_authorized, consent_rejected, passkey_added, passkey_removed,
            consent_created, consent_suspended, consent_revoked, payment_made, payment_failed]
          description: >-
            The two `passkey_` kinds are security alerts, sent only where passkeys are enabled, and name no consent.
            Say how to reach the bank if the customer did not make the change.
            The last five are sent only where `bank.notifications` names them. They have the fields from
            `consent_type` on. The two `approval_` kinds have those only with `bank.approval_details`.
        consent_id: {type: string}
        tpp_name: {type: string, description: Outside text. Escape it for the channel.}
        deadline: {type: string, format: date-time}
        link: {type: string, format: uri, description: "A page of the portal. It needs a sign-in, and opening it changes nothing."}
        consent_type: {type: string, description: "A value of `consents.types`. Not in the `payment_` kinds."}
        payee_name: {type: string, description: "Where there is exactly one payee. Outside text, from the TPP."}
        payee_count: {type: integer, minimum: 1, description: "How many payees the consent names. Absent for a file, and where the TPP picks them."}
        amount: {$ref: "#/components/schemas/Amount"}
        amount_is:
          type: string
          enum: [exact, maximum, file_total]
          description: >-
            `amount` is that of each payment, the most that one payment can be, or the sum of a file's lines.
            It is in AED, without charges. Both are absent where nothing limits a payment.
        requested_by: {type: string, description: "The name of the first signer, in the `approval_` kinds."}
        payment_id: {type: string}
        payment_count: {type: integer, minimum: 1, description: "How many payments `amount` adds up: one, or a file's lines with this outcome."}
