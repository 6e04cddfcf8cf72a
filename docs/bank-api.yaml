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
servers:
  - url: /
security:
  - bearer: []
paths:
  /customers/lookup:
    post:
      operationId: findCustomer
      summary: The customer behind a sign-in
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [subject]
              properties:
                subject: {type: string, description: The `sub` claim of the ID token.}
      responses:
        "200": {$ref: "#/components/responses/Customer"}
        "404": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /customers/{customerId}:
    parameters:
      - $ref: "#/components/parameters/CustomerId"
    get:
      operationId: getCustomer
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
  /accounts/{accountId}/mandate:
    get:
      operationId: getMandate
      summary: Who must sign for payments from the account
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
      summary: Whether and how an IBAN at any UAE bank can be paid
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
  /notifications:
    post:
      operationId: notify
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
      description: The value of `bank.token`. Mutual TLS may be used beside it or in its place.
  parameters:
    CustomerId:
      name: customerId
      in: path
      required: true
      schema: {$ref: "#/components/schemas/CustomerId"}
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
        standing: {type: string, enum: [active, blocked], description: Only an active customer may sign.}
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
          enum: [approval_requested, approval_reminder, consent_authorized, consent_rejected]
        consent_id: {type: string}
        tpp_name: {type: string, description: Outside text. Escape it for the channel.}
        deadline: {type: string, format: date-time}
        link: {type: string, format: uri, description: "A page of the portal. It needs a sign-in, and opening it changes nothing."}
