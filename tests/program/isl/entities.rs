//! Entities: their invariants, look-ups, and changes between snapshots.

use serde_json::json;

use super::{call, check};

#[test]
fn invariants_hold_of_every_version() {
    let spec = "
        type Isbn = String { min_length: 10 }       #= false
        entity Book {
          isbn: Isbn
          copies: Int { min: 0, max: 9 }            #= true false
          size: { height: Int { min: 1 } }?         #= true
          state: State [default: IN]
          due: Timestamp?
          tags: List<String>
          invariants {
            copies <= 10                            #= true
            copies > 1                              #= false
            state == OUT implies due != null        #= true
            tags.all(book => book != isbn)          #= true
            copies <= shelf_space                   #= missing_field
            state == OUT implies due > now()        #= no_data
          }
        }
        entity Ghost {
          invariants { false }                      #= no_data
        }
        invariants {
          Book.copies >= 1                          #= true
          forall b in Book: b.copies < 10           #= false
          Book.count <= 1                           #= unsupported
          all(Book, b => Ghost.exists(b.id))        #= unsupported
        }";
    let before = json!({"isbn": "123", "copies": 1, "state": "IN", "tags": ["a"]});
    let after =
        json!({"isbn": "123", "copies": 10, "state": "OUT", "due": "2027-01-01", "tags": []});
    check(
        spec,
        &[call(json!({"before": {"Book": {"b": before}}, "after": {"Book": {"b": after}}}))],
    );
}

#[test]
fn uniqueness_is_within_one_snapshot() {
    let spec = "
        entity Member {
          id: UUID [immutable, unique]              #= true
          card: String [unique]                     #= true
          mail: String? [unique]                    #= true
          name: String [unique]                     #= false
          phone: String [unique]                    #= missing_field
          invariants {
            (name, card) is unique                  #= true
            (name, town) is unique                  #= false
          }
          town: String
        }
        entity Ghost { id: UUID [unique] }          #= no_data";
    let member = |id, card| json!({"id": id, "card": card, "name": "Kim", "town": "Ely"});
    let before = json!({"Member": [member("1", "A"), member("2", "B")]});
    let after = json!({"Member": {"1": member("1", "B"), "2": member("2", "A")}});
    check(spec, &[call(json!({"before": before, "after": after})), call(json!({}))]);

    let twice = json!({"Member": [{"id": "1"}, {"id": "1"}]});
    check("entity Member { id: UUID [unique] } #= false", &[call(json!({"after": twice}))]);
}

#[test]
fn look_ups_find_the_field_that_is_meant() {
    let spec = "
        entity Member { id: UUID  mail: String  parent_id: UUID?  fines: Int }
        entity Shelf { label: String [unique] }                    #= true
        entity Branch { id: UUID  town: String [unique] }          #= true
        behavior Act {
          input { mail: String  member_id: UUID  parent_id: UUID  shelf: String  branch: String }
          post success {
            Member.lookup(mail).id == member_id                    #= true
            Member.lookup(input.member_id).fines == 0              #= false
            Member.lookup(parent_id).fines == 0                    #= true
            Member.lookup_by_mail(input.mail).fines == 2           #= true
            Member.exists_by_mail(shelf)                           #= false
            Member.exists(mail: mail, fines: 2)                    #= true
            Member.exists_for(mail, parent_id)                     #= true
            Member.exists_for(shelf, branch)                       #= unsupported
            Member.lookup(shelf).fines == 0                        #= not_found
            Member.count == 2 and Member.count(fines: 2) == 1      #= true
            Member.fines == 2                                      #= out_of_range
            Member.overdue(member_id)                              #= unsupported
            Shelf.exists(shelf) and Shelf.label == shelf           #= true
            Branch.exists(branch)                                  #= true
            forall m in Member.where(fines > 0): m.mail == mail    #= true
            forall m in Member.where(fines: 0): m.mail == mail     #= false
            not Card.exists(member_id)                             #= no_data
            forall c in Card: false                                #= no_data
          }
        }";
    let input = json!({"mail": "k@a.example", "member_id": "1", "parent_id": "2", "shelf": "S", "branch": "Ely"});
    let after = json!({
        "Member": {"1": {"mail": "k@a.example", "parent_id": "2", "fines": 2}, "2": {"mail": "", "fines": 0}},
        "Shelf": [{"label": "S"}],
        "Branch": [{"id": "9", "town": "Ely"}],
    });
    check(spec, &[call(json!({"input": input, "after": after}))]);
}

#[test]
fn changes_compare_the_two_snapshots() {
    let spec = "
        entity Book { id: UUID  loans: Int  copies: Int }
        entity Loan { id: UUID }
        behavior Act {
          input { id: UUID  n: Int }
          output { success: Book }
          post success {
            Book.loans increased by 1                         #= true
            Book.lookup(id).loans increased by n              #= false
            Book.copies decreased by n - 1                    #= true
            n > 0 implies Book.loans incremented              #= true
            Book.copies unchanged                             #= false
            n increased by 1                                  #= unsupported
            result.loans == old(result.loans) + 1             #= true
            result.loans == old(result.loans)                 #= false
            Book.lookup(id).loans == old(loans) + 1           #= true
            old(Book.lookup(result.id).loans) == 4            #= true
            all b in Book: b.loans > old(b.loans)             #= true
            Loan.count == old(Loan.count) + 1                 #= true
            no Book created                                   #= true
            no Loan created                                   #= false
            no receipt created                                #= unsupported
          }
        }
        behavior Blind {
          output { success: { n: Int } }
          post success {
            Book.loans increased by 1                         #= no_data
            no Book created                                   #= no_data
            result.n == old(result.n)                         #= unsupported
          }
        }";
    let (old, new) =
        (json!({"id": "b", "loans": 4, "copies": 3}), json!({"id": "b", "loans": 5, "copies": 2}));
    let (before, after) =
        (json!({"Book": [old], "Loan": []}), json!({"Book": [new], "Loan": [{"id": "l"}]}));
    let act =
        json!({"input": {"id": "b", "n": 2}, "result": new, "before": before, "after": after});
    check(spec, &[call(act), call(json!({"op": "Blind", "after": after}))]);
}
