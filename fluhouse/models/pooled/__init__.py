"""The ensemble's usual members: trees and small networks, each tested on seasons left out."""
