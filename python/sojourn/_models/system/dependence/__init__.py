"""Components that share crews, stand by or fail together, and the Markov chains that solve them."""
