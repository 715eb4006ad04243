"""The public functions. Each loads its libraries when called, so `import stabler` stays quick."""
