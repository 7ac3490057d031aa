// The T-Drive tests of `make test`, on the whole sample.
process.env.TRIXEL_TAXIS = '250';
await import('../fleets-tdrive.test.ts');
await import('../streams-tdrive.test.ts');
