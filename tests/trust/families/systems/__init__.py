"""Systems, fault trees and incidents, and the studies of them."""
