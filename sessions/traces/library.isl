# A lending desk: members borrow copies of books.

domain Library {
  version: "1.0.0"

  type Pin = String { min_length: 6 }

  entity Book {
    id: UUID [immutable, unique]
    title: String
    on_shelf: Int { min: 0 }
  }

  entity Loan {
    id: UUID [immutable, unique]
    book_id: UUID
    taken_at: Timestamp
    due_at: Timestamp

    invariants {
      due_at - taken_at <= 28 days
    }
  }

  behavior Borrow {
    input {
      book_id: UUID
      pin: Pin
      days: Int [default: 14]
    }

    output {
      success: Loan
      errors {
        ALL_ON_LOAN { when: "No copy is on the shelf" }
      }
    }

    pre {
      Book.exists(book_id)
    }

    post success {
      - Loan.exists(result.id)
      - result.due_at == now() + days * 1 day
      - Book.lookup(book_id).on_shelf decreased by 1
    }

    post ALL_ON_LOAN {
      - no Loan created
    }

    invariants {
      - pin never_logged
      - members who reserved a book are served first
    }

    temporal {
      within 200ms (p95): response returned
    }
  }
}
